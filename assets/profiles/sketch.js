// A profile's small plot. It is plain SVG because its points are controls, which Plotly's are not.

import { formatNumber } from "../core/format.js";
import { h, svg } from "../core/ui.js";

const [WIDTH, HEIGHT] = [270, 170];
const AREA = { left: 8, right: WIDTH - 10, top: 18, bottom: HEIGHT - 22 };

/** The least of 1, 2, 5, 10, ... that is at least `size`. */
function roundUp(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return [1, 2, 5, 10].find((step) => step * power >= size * (1 - 1e-9)) * power;
}

/** The corners of a table's line, which holds its end values outside the table. */
export function outline({ x, y, interpolation }, [low, high]) {
  const corners = x.flatMap((age, i) => (i && interpolation === "steps" ? [[age, y[i - 1]], [age, y[i]]] : [[age, y[i]]]));
  return [[Math.min(low, x[0]), y[0]], ...corners, [Math.max(high, x.at(-1)), y.at(-1)]];
}

export class Sketch {
  #axes = svg("g", { "aria-hidden": true });
  #line = svg("path", { class: "line" });
  #fill = svg("path", { class: "fill" });
  handles = svg("g");

  constructor(label) {
    const { left, right } = AREA;
    // An inner svg clips a table that runs past the model's ages.
    const clipped = svg("svg", { x: left, width: right - left, height: HEIGHT, viewBox: `${left} 0 ${right - left} ${HEIGHT}` }, this.#fill, this.#line);
    this.canvas = svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "group", "aria-label": `${label}, by age` }, this.#axes, clipped, this.handles);
    this.element = h("div", { class: "profile-sketch" }, this.canvas);
  }

  /** Sets the axes, with room above the values to drag into. */
  frame(span, values) {
    const finite = Array.from(values).filter(Number.isFinite);
    const [least, most] = [Math.min(0, ...finite), Math.max(0, ...finite)];
    this.span = span;
    this.range = [least < 0 ? -roundUp(-1.15 * least) : 0, most > 0 ? roundUp(1.15 * most) : least < 0 ? 0 : 1];
    const [bottom, top] = this.range;
    const level = (value) => {
      const y = this.place(0, value)[1];
      const label = value === bottom && !value ? "" : formatNumber(value);
      return [svg("line", { x1: AREA.left, x2: AREA.right, y1: y, y2: y }), svg("text", { x: AREA.right, y: y - 4, "text-anchor": "end" }, label)];
    };
    const age = (share, anchor, prefix = "") =>
      svg("text", { x: AREA.left + share * (AREA.right - AREA.left), y: HEIGHT - 4, "text-anchor": anchor }, prefix + formatNumber(span[0] + share * (span[1] - span[0])));
    this.#axes.replaceChildren(...[bottom, (bottom + top) / 2, top].flatMap(level), age(0, "start", "age "), age(0.5, "middle"), age(1, "end"));
  }

  place(age, value) {
    const share = (at, [low, high]) => (at - low) / (high - low);
    return [AREA.left + share(age, this.span) * (AREA.right - AREA.left), AREA.bottom - share(value, this.range) * (AREA.bottom - AREA.top)];
  }

  /** The age and the value under a pointer, kept within the axes. */
  under({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.canvas.getScreenCTM().inverse());
    const along = (share, [low, high]) => low + Math.min(1, Math.max(0, share)) * (high - low);
    return [along((x - AREA.left) / (AREA.right - AREA.left), this.span), along((AREA.bottom - y) / (AREA.bottom - AREA.top), this.range)];
  }

  trace(corners) {
    const places = corners.filter(([, value]) => Number.isFinite(value)).map((corner) => this.place(...corner));
    const path = places.length ? `M${places.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L")}` : "";
    this.#line.setAttribute("d", path);
    this.#fill.setAttribute("d", path && `${path}V${this.place(0, 0)[1]}H${places[0][0]}Z`);
  }

  showSample({ ages, values }) {
    this.frame([ages[0], ages.at(-1)], values);
    this.trace(Array.from(ages, (age, i) => [age, values[i]]));
    this.handles.replaceChildren();
  }
}
