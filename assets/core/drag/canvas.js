// Paints new data on the axes that Plotly last drew, and hides Plotly's own data meanwhile.
// Plotly has no public way to ask where an axis lies or how a trace is styled, hence the underscores.

import { edgesOf, imageOf } from "../colours.js";
import { axisKey, slidingAlong } from "./outline.js";

// In units of the line's width, or of three pixels if that is more, as Plotly has them.
const DASHES = {
  solid: [],
  dot: [1, 1],
  dash: [3, 3],
  longdash: [5, 5],
  dashdot: [3, 1, 1, 1],
  longdashdot: [5, 2, 1, 2],
};

/** The lengths in pixels of a Plotly line's dashes and gaps. */
export const dashesOf = ({ dash, width }) =>
  DASHES[dash]?.map((length) => length * Math.max(width, 3)) ?? dash.split(",").map(parseFloat);

/** The unbroken stretches of a curve, each a list of `[left, top]`. `place` gives no number at a gap. */
export function stretchesOf(x, y, place) {
  const stretches = [[]];
  for (let i = 0; i < x.length; i++) {
    const point = x[i] === null || y[i] === null ? [NaN] : place(x[i], y[i]);
    if (point.every(Number.isFinite)) stretches.at(-1).push(point);
    else if (stretches.at(-1).length) stretches.push([]);
  }
  return stretches.filter((points) => points.length > 1);
}

function paintCurve(context, { x, y }, { line, fill, fillcolor }, place) {
  context.setLineDash(dashesOf(line));
  Object.assign(context, { strokeStyle: line.color, lineWidth: line.width, lineJoin: "bevel" });
  for (const points of stretchesOf(x, y, place)) {
    const curve = new Path2D();
    for (const [left, top] of points) curve.lineTo(left, top);
    if (fill === "tozeroy") {
      const [area, zero] = [new Path2D(curve), place(x[0], 0)[1]];
      area.lineTo(points.at(-1)[0], zero);
      area.lineTo(points[0][0], zero);
      context.fillStyle = fillcolor;
      context.fill(area);
    }
    context.stroke(curve);
  }
}

function paintHeatmap(context, heatmap, _style, place) {
  const [across, up] = [edgesOf(heatmap.x), edgesOf(heatmap.y)];
  const [[left, top], [right, bottom]] = [place(across[0], up[1]), place(across[1], up[0])];
  context.drawImage(imageOf(heatmap), left, top, right - left, bottom - top);
}

export class DataCanvas {
  #plot;
  #canvas = Object.assign(document.createElement("canvas"), { className: "drag-canvas" });

  constructor(plot) {
    this.#plot = plot;
  }

  /** The figure has the outline of the one that Plotly drew. */
  paint({ data, layout: { shapes = [] } }, kind) {
    const { _fullLayout: layout, _fullData: styles } = this.#plot;
    if (!this.#canvas.isConnected) this.#show(layout, kind);
    const context = this.#canvas.getContext("2d");
    context.clearRect(0, 0, layout.width, layout.height);
    data.forEach((trace, i) => {
      if (styles[i].visible !== true) return;
      const [across, up] = ["x", "y"].map((letter) => layout[axisKey(trace, letter)]);
      const place = (x, y) => [across._offset + across.c2p(x), up._offset + up.c2p(y)];
      context.save();
      context.beginPath();
      context.rect(across._offset, up._offset, across._length, up._length);
      context.clip();
      (kind === "heatmap" ? paintHeatmap : paintCurve)(context, trace, styles[i], place);
      context.restore();
    });
    shapes.forEach((shape, i) => this.#slide(shape, i));
  }

  hide() {
    this.#canvas.remove();
    delete this.#plot.dataset.covered;
    for (const mark of this.#plot.querySelectorAll(".shape-group[style]")) mark.removeAttribute("style");
  }

  /** Moves one of Plotly's marks, with its label, to the place that it has now. */
  #slide(shape, i) {
    const [letter, layout] = [slidingAlong(shape), this.#plot._fullLayout];
    const mark = letter && this.#plot.querySelector(`.shape-group[data-index="${i}"]`);
    if (!mark) return;
    const axis = layout[`${letter}axis`];
    const [now, drawn] = [shape, layout.shapes[i]].map((each) => axis.c2p(each[`${letter}0`]));
    mark.style.transform = `translate${letter.toUpperCase()}(${now - drawn}px)`;
    mark.style.visibility = now >= 0 && now <= axis._length ? "" : "hidden";
  }

  /** Curves lie over the grid, and a heatmap under the marks of its schedules. */
  #show({ width, height }, kind) {
    const [canvas, ratio] = [this.#canvas, devicePixelRatio];
    Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    canvas.getContext("2d").scale(ratio, ratio);
    this.#plot[kind === "heatmap" ? "before" : "after"](canvas);
    this.#plot.dataset.covered = kind;
  }
}
