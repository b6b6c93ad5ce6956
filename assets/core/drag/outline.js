// What a figure is apart from its data. While that stays the same, Plotly's axes and legend can stay too.

import { extentOf } from "./ranges.js";

const DATA = new Set(["x", "y", "z", "customdata"]);

/** The key in the layout of a trace's "x" or "y" axis. */
export const axisKey = (trace, letter) =>
  `${letter}axis${(trace[`${letter}axis`] ?? "").replace(/^.1?$|^./, "")}`;

const isCurve = ({ type = "scatter", mode, fill = "tozeroy", stackgroup, line, x, y }) =>
  type === "scatter" &&
  mode === "lines" &&
  fill === "tozeroy" &&
  !stackgroup &&
  !line?.shape &&
  Boolean(x?.length && y?.length) &&
  typeof x[0] !== "string";

const isImage = ({ type, zsmooth, zmax, colorscale }) =>
  type === "heatmap" && zsmooth === "fast" && zmax !== undefined && Array.isArray(colorscale);

/** "curves" or "heatmap" for a figure that canvas.js can paint, and else null. */
export function kindOf({ data }) {
  if (data.length === 1 && isImage(data[0])) return "heatmap";
  return data.length > 0 && data.every(isCurve) ? "curves" : null;
}

/** "x" for an upright line that marks a place on the first x axis, "y" for a level one, and else null. */
export function slidingAlong(shape) {
  const marks = (letter) =>
    shape[`${letter}0`] === shape[`${letter}1`] && (shape[`${letter}ref`] ?? letter) === letter;
  return shape.type === "line" ? (["x", "y"].find(marks) ?? null) : null;
}

function unplaced(shape) {
  const letter = slidingAlong(shape);
  return letter ? { ...shape, [`${letter}0`]: null, [`${letter}1`]: null } : shape;
}

/** Equal text for figures that differ only in their data, their marks' places, and their curves' y ranges. */
export function outlineOf({ data, layout }) {
  const heldAxes = kindOf({ data }) === "curves" ? data.map((trace) => axisKey(trace, "y")) : [];
  const rest = Object.entries({ ...layout, shapes: layout.shapes?.map(unplaced) }).map(([key, part]) =>
    heldAxes.includes(key) ? [key, { ...part, autorangeoptions: null }] : [key, part],
  );
  const styles = data.map((trace) => Object.entries(trace).filter(([key]) => !DATA.has(key)));
  const isFixed = (axis) => axis?.range || axis?.autorangeoptions?.maxallowed !== undefined;
  const across = data
    .filter((trace) => !isFixed(layout[axisKey(trace, "x")]))
    .map(({ x }) => extentOf([x]).map((end) => end.toPrecision(4)));
  return JSON.stringify([rest, styles, across]);
}
