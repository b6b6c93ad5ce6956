// Editing a profile's points on its plot, by pointer or by keyboard, while the figures follow.

import { formatNumber } from "../core/format.js";
import { button, h, numberBox, segmented, svg } from "../core/ui.js";
import { outline } from "./sketch.js";

export const JOINS = [{ value: "linear", label: "Interpolated" }, { value: "steps", label: "Steps" }];
const MOST_POINTS = 2000;
const HELP = "Drag a point, or double-click to add one. Keys: ← → choose a point, ↑ ↓ change it, Shift with ← → moves its age.";

const rounded = (value, digits = 4) => Number(value.toPrecision(digits));
const snapped = (value, [low, high]) => {
  const unit = 10 ** Math.floor(Math.log10((high - low) / 50));
  return rounded(Math.round(value / unit) * unit, 12);
};

/** A few points that follow a sampled formula: each next one goes where the line so far is furthest off. */
export function pointsFrom({ ages, values }) {
  const usable = Array.from(ages, (_, i) => i).filter((i) => Number.isFinite(values[i]));
  const size = Math.max(...usable.map((i) => Math.abs(values[i])));
  const kept = [0, 1, 2, 3, 4].map((k) => usable[Math.round((k * (usable.length - 1)) / 4)]);
  while (kept.length < 12) {
    const error = (i) => {
      const after = Math.max(1, kept.findIndex((k) => k >= i));
      const [a, b] = [kept[after - 1], kept[after]];
      return Math.abs(values[a] + ((values[b] - values[a]) * (i - a)) / (b - a) - values[i]);
    };
    const worst = usable.reduce((best, i) => (error(i) > error(best) ? i : best));
    if (!(error(worst) > 0.01 * size)) break;
    kept.push(worst);
    kept.sort((a, b) => a - b);
  }
  return { kind: "curve", x: kept.map((i) => rounded(ages[i], 6)), y: kept.map((i) => rounded(values[i])), interpolation: "linear" };
}

/** `read()` gives the curve and `write(curve, dragging)` sets it. */
export function pointsEditor(sketch, read, write) {
  let chosen = 0;
  let held = false;
  let span = null;

  function move(age, value, dragging = false) {
    const curve = read();
    const fits = age > (curve.x[chosen - 1] ?? -Infinity) && age < (curve.x[chosen + 1] ?? Infinity);
    write({ ...curve, x: fits ? curve.x.with(chosen, age) : curve.x, y: curve.y.with(chosen, value) }, dragging);
    update();
  }

  function insert(age, value) {
    const curve = read();
    if (curve.x.includes(age) || curve.x.length >= MOST_POINTS) return;
    chosen = curve.x.filter((other) => other < age).length;
    write({ ...curve, x: curve.x.toSpliced(chosen, 0, age), y: curve.y.toSpliced(chosen, 0, value) }, false);
  }

  function add() {
    const { x, y, interpolation } = read();
    const i = Math.max(0, Math.min(chosen, x.length - 2));
    const value = interpolation === "steps" ? y[i] : (y[i] + (y[i + 1] ?? y[i])) / 2;
    insert(rounded((x[i] + (x[i + 1] ?? span[x[i] < span[1] ? 1 : 0])) / 2, 8), rounded(value, 8));
  }

  function remove() {
    const curve = read();
    if (curve.x.length > 1) write({ ...curve, x: curve.x.toSpliced(chosen, 1), y: curve.y.toSpliced(chosen, 1) }, false);
  }

  function onKey(event) {
    const { x, y } = read();
    const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const up = { ArrowDown: -1, ArrowUp: 1, PageDown: -10, PageUp: 10 }[event.key];
    const [bottom, top] = sketch.range;
    if (across && event.shiftKey) {
      const age = snapped(x[chosen] + (across * (span[1] - span[0])) / 50, span);
      move(Math.min(span[1], Math.max(span[0], age)), y[chosen]);
    } else if (across) chosen += across;
    else if (up) move(x[chosen], Math.max(bottom, rounded(y[chosen] + (up * (top - bottom)) / 50, 8)));
    else if (event.key === "Delete" || event.key === "Backspace") remove();
    else if (event.key === "Enter" || event.key === "+") add();
    else return;
    event.preventDefault();
    update();
  }

  /** Whichever point is nearest is taken, so that a finger need not hit a small dot. */
  function onPointerDown(event) {
    if (!sketch.handles.firstChild || event.button) return;
    const { x, y } = read();
    const [px, py] = sketch.place(...sketch.under(event));
    const distances = x.map((age, i) => Math.hypot(...sketch.place(age, y[i]).map((at, k) => at - [px, py][k])));
    if (Math.min(...distances) > 20) return;
    chosen = distances.indexOf(Math.min(...distances));
    held = true;
    sketch.canvas.setPointerCapture(event.pointerId);
    event.preventDefault();
    update();
    cursor.focus({ preventScroll: true });
  }

  const pointed = (event) => sketch.under(event).map((value, k) => snapped(value, k ? sketch.range : span));
  const release = () => held && ((held = false), moved && write(read(), false), (moved = false), update());
  let moved = false;
  sketch.canvas.addEventListener("pointerdown", onPointerDown);
  sketch.canvas.addEventListener("pointermove", (event) => held && ((moved = true), move(...pointed(event), true)));
  sketch.canvas.addEventListener("lostpointercapture", release);
  sketch.canvas.addEventListener("dblclick", (event) => sketch.handles.firstChild && insert(...pointed(event)));

  // One element stands for the chosen point, so the plot is one stop for the Tab key however many it has.
  const cursor = svg("circle", { class: "chosen", r: 6, tabindex: 0, role: "slider" });
  const dots = svg("g", { "aria-hidden": true });
  cursor.addEventListener("keydown", onKey);
  const ageBox = numberBox("Age", null, (age) => {
    const { x, y, ...rest } = read();
    const pairs = x.map((other, i) => [i === chosen ? age : other, y[i]]).filter(([other], i) => i === chosen || other !== age);
    pairs.sort(([a], [b]) => a - b);
    chosen = pairs.findIndex(([other]) => other === age);
    write({ ...rest, x: pairs.map(([other]) => other), y: pairs.map(([, value]) => value) }, false);
  });
  const valueBox = numberBox("Value", null, (value) => move(read().x[chosen], value));
  const joins = segmented("Between the points", JOINS, null, (interpolation) => write({ ...read(), interpolation }, false));
  const small = { iconOnly: true };
  const element = h(
    "div",
    { class: "profile-points" },
    h("div", { class: "profile-point" }, ageBox, valueBox, button("Add a point", add, { ...small, icon: "plus" }), button("Remove this point", remove, { ...small, icon: "trash" })),
    joins,
    h("small", { class: "muted" }, HELP),
  );

  function update(ages = span) {
    span = ages;
    const curve = read();
    const { x, y } = curve;
    const shown = x.map((_, i) => i).filter((i) => x[i] >= span[0] && x[i] <= span[1] * (1 + 1e-6));
    chosen = Math.max(shown[0] ?? 0, Math.min(chosen, shown.at(-1) ?? x.length - 1));
    if (!held) sketch.frame(span, y.slice(Math.max(0, (shown[0] ?? 0) - 1), (shown.at(-1) ?? x.length) + 1));
    sketch.trace(outline(curve, span));
    const at = (i) => Object.fromEntries(sketch.place(x[i], y[i]).map((value, k) => [k ? "cy" : "cx", value]));
    dots.replaceChildren(...shown.map((i) => svg("circle", { ...at(i), r: shown.length > 30 ? 1.2 : 3.5 })));
    const said = {
      "aria-label": `Point ${chosen + 1} of ${x.length}`, "aria-valuenow": y[chosen], "aria-valuemin": sketch.range[0],
      "aria-valuemax": sketch.range[1], "aria-valuetext": `${formatNumber(y[chosen])} at age ${formatNumber(x[chosen])}`,
    };
    for (const [name, value] of Object.entries({ ...at(chosen), ...said })) cursor.setAttribute(name, value);
    if (!cursor.isConnected) sketch.handles.replaceChildren(dots, cursor);
    for (const [box, value] of [[ageBox, x[chosen]], [valueBox, y[chosen]]]) {
      if (box.shown !== value) box.set((box.shown = value));
    }
    joins.set(curve.interpolation ?? "linear");
  }

  return { element, update };
}
