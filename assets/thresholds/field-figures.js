// A quantity over two parameters, as a contour map and as a surface.

import { escapeText } from "../core/figure.js";
import { formatNumber } from "../core/format.js";
import { fade } from "../core/theme.js";
import { brief, withUnit } from "../analysis/choices.js";
import { parameterAxis, presentPoint, wrapped } from "../analysis/marks.js";
import { bandColours, bandsOf } from "./r0-bands.js";

/** The level at which a quantity changes its meaning. */
export const criticalLevel = (quantity) =>
  ({ r0: { level: 1, text: "R₀ = 1" }, growth_rate: { level: 0, text: "no growth" } })[quantity?.replace("periodic_", "")];

function extent(rows) {
  let [low, high] = [Infinity, -Infinity];
  for (const row of rows)
    for (const value of row) if (!Number.isNaN(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

/** The values that set the colour, the scale for them, and their limits. */
function colouring(grid, output, theme) {
  const title = { text: withUnit(output) };
  if (criticalLevel(output.value)?.level === 1) {
    const { edges, placeOf } = bandsOf(grid.z);
    const count = edges.length - 1;
    const colorbar = {
      title: { ...title, side: "top" },
      tickvals: edges.map((_, i) => i).slice(1, -1),
      ticktext: edges.map((edge) => formatNumber(edge, 6)).slice(1, -1),
    };
    return {
      shade: grid.z.map((row) => row.map(placeOf)),
      ends: [0.5, count - 0.5],
      contours: { start: 1, end: count - 1, size: 1 },
      style: { colorscale: bandColours(edges, theme.diverging), colorbar },
    };
  }
  const reach = criticalLevel(output.value) ? Math.max(...extent(grid.z).map(Math.abs)) : null;
  return {
    shade: grid.z,
    ends: reach ? [-reach, reach] : null,
    style: { colorscale: reach ? theme.diverging : theme.sequential, colorbar: { title } },
  };
}

const hover = ({ x, y, output }) =>
  `${escapeText(brief(x.name))} = %{x:.4~g}<br>${escapeText(brief(y.name))} = %{y:.4~g}<br>${escapeText(output.label)} = %{z:.5~g}<extra></extra>`;
const revision = ({ x, y, output }) => JSON.stringify([x, y, output.value]);

function gapMarks(sweep, theme) {
  const every = Math.ceil(sweep.gaps.size / 600);
  const gaps = [...sweep.gaps].filter(([index]) => index % every === 0);
  const [x, y] = [0, 1].map((axis) => gaps.map(([index]) => sweep.place(index)[axis]));
  const marker = { symbol: "x-thin", size: 5, line: { color: theme.muted, width: 1 } };
  return {
    type: "scatter",
    name: "No value",
    mode: "markers",
    x,
    y,
    marker,
    hovertext: gaps.map(([, why]) => wrapped(why)),
    hoverinfo: "text",
  };
}

/** `view` is `{x, y, output}` with the axes' ranges and titles; `present` is `{x, y, value}`. */
export function mapFigure(sweep, view, present, theme) {
  const grid = sweep.grid(view.output.value);
  const { shade, ends, contours, style } = colouring(grid, view.output, theme);
  const critical = criticalLevel(view.output.value);
  const field = { type: "contour", x: grid.x, y: grid.y, connectgaps: false, autocontour: false };
  const levels = contours ? { contours } : { autocontour: true, ncontours: 16 };
  const limits = ends ? { zmin: ends[0], zmax: ends[1] } : {};
  const line = {
    ...field,
    name: view.output.label,
    z: grid.z,
    showscale: false,
    hoverongaps: false,
    hovertemplate: hover(view),
    contours: { coloring: "none", start: critical?.level ?? 0, end: critical?.level ?? 0, size: 1 },
    line: { color: theme.text, width: critical ? theme.line + 0.5 : 0 },
  };
  const [low, high] = extent(grid.z);
  const key = {
    type: "scatter",
    mode: "lines",
    x: [null],
    y: [null],
    name: critical?.text,
    line: line.line,
    showlegend: true,
  };
  const name = present.value == null ? "Now" : `Now: ${formatNumber(present.value, 4)}`;
  return {
    data: [
      line,
      { ...field, ...style, ...levels, ...limits, z: shade, zorder: -1, line: { color: fade(theme.surface, 0.35), width: 0.6 }, hoverinfo: "skip" },
      ...(critical && low < critical.level && critical.level < high ? [key] : []),
      presentPoint(present.x, present.y, theme, { name, showlegend: true, hoverinfo: "skip" }),
      ...(sweep.gaps.size ? [gapMarks(sweep, theme)] : []),
    ].map((trace) => (trace.type === "contour" ? { ...trace, showlegend: false } : trace)),
    layout: {
      xaxis: { ...parameterAxis(view.x.title, view.x), showgrid: false },
      yaxis: { ...parameterAxis(view.y.title, view.y), showgrid: false },
      showlegend: true,
      legend: { itemclick: false, itemdoubleclick: false },
      uirevision: revision(view),
    },
    table: () => sweep.table(),
  };
}

export function surfaceFigure(sweep, view, present, theme, { width }) {
  const grid = sweep.grid(view.output.value, 65);
  const { shade, ends, style } = colouring(grid, view.output, theme);
  const critical = criticalLevel(view.output.value);
  const cut = critical && {
    z: {
      show: true,
      start: critical.level,
      end: critical.level + 1e-9,
      size: 1,
      color: theme.text,
      width: 4,
      highlight: false,
    },
  };
  const surface = {
    ...style,
    ...(ends && { cmin: ends[0], cmax: ends[1] }),
    type: "surface",
    name: view.output.label,
    x: grid.x,
    y: grid.y,
    z: grid.z,
    surfacecolor: shade,
    showscale: width > 500,
    contours: { x: { highlight: false }, y: { highlight: false }, z: { highlight: false }, ...cut },
    lighting: { ambient: 0.85, diffuse: 0.3, specular: 0 },
    hovertemplate: hover(view),
  };
  const point = {
    ...presentPoint(present.x, present.y, theme),
    type: "scatter3d",
    z: [present.value],
    hovertemplate: hover(view),
  };
  const axis = (range) => parameterAxis(width > 500 ? range.title : brief(range.name), range);
  const distance = width > 500 ? 1.25 : 1.9;
  return {
    data: [surface, ...(present.value == null ? [] : [{ ...point, marker: { size: 6, color: theme.text } }])],
    layout: {
      scene: {
        xaxis: axis(view.x),
        yaxis: axis(view.y),
        zaxis: { title: { text: view.output.label } },
        aspectratio: { x: 1, y: 1, z: 0.7 },
        camera: { eye: { x: -distance, y: -distance, z: 0.6 }, center: { x: 0, y: 0, z: -0.15 } },
      },
      margin: { l: 0, r: 0, t: 10, b: 10 },
      uirevision: revision(view),
    },
    table: () => sweep.table(),
  };
}
