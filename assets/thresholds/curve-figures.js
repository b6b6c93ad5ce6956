// A quantity along one parameter: a family of curves, R0 by route, and the way to R0 = 1.

import { escapeText } from "../core/figure.js";
import { formatNumber } from "../core/format.js";
import { fade } from "../core/theme.js";
import { brief, withUnit } from "../analysis/choices.js";
import { levelLine, parameterAxis, presentLine, presentPoint } from "../analysis/marks.js";
import { criticalLevel } from "./field-figures.js";

const DASHES = ["solid", "dash", "dot", "dashdot"];
const hovertemplate = "%{y:.5~g}";

function frame(sweep, x, title, present, theme, quantity) {
  const critical = criticalLevel(quantity);
  const layout = {
    xaxis: { ...parameterAxis(x.title, x), hoverformat: ".4~g" },
    yaxis: { title: { text: title }, rangemode: "tozero" },
    shapes: [presentLine(present, theme), ...(critical ? [levelLine(critical.level, critical.text, theme)] : [])],
    hovermode: "x unified",
    uirevision: JSON.stringify([x, title]),
  };
  return { layout, table: () => sweep.table() };
}

export function familyFigure(sweep, { x, output }, present, theme) {
  const family = sweep.request.axes[1];
  const curve = (name, row) => ({
    ...sweep.curve(output.value, row),
    name,
    mode: "lines",
    line: { color: theme.color(row), dash: DASHES[Math.floor(row / theme.colors.length) % DASHES.length] },
    hovertemplate,
  });
  const names = family ? family.values.map((level) => `${brief(family.name)} = ${formatNumber(level, 4)}`) : [output.label];
  const point = present.value == null ? [] : [presentPoint(present.x, present.value, theme, { hoverinfo: "skip" })];
  return {
    data: [...names.map(curve), ...point],
    ...frame(sweep, x, withUnit(output), present.x, theme, output.value),
  };
}

export function routesFigure(sweep, { x, routes }, present, theme) {
  const share = ({ value, name }, i) => ({
    ...sweep.curve(value),
    name,
    mode: "lines",
    stackgroup: "routes",
    line: { color: theme.color(i), width: 1 },
    fillcolor: fade(theme.color(i), 0.55),
    hovertemplate,
  });
  const total = { ...sweep.curve("r0"), name: "R₀", mode: "lines", line: { color: theme.text }, hovertemplate };
  const figure = { data: [...routes.map(share), total], ...frame(sweep, x, "R₀", present.x, theme, "r0") };
  figure.layout.legend = { traceorder: "normal" };
  return figure;
}

export function targetFigure(sweep, x, search, theme) {
  const quantity = search.output;
  const figure = frame(sweep, x, quantity === "r0" ? "R₀" : "Periodic R₀", search.value, theme, quantity);
  const limit = search.limits[1];
  if (limit.at === Infinity && limit.r0 > 0 && limit.r0 < Infinity && Math.abs(limit.r0 - search.r0) > 1e-6) {
    const line = levelLine(limit.r0, `R∞ = ${formatNumber(limit.r0, 4)}`, theme, theme.muted);
    figure.layout.shapes.push({ ...line, label: { ...line.label, textposition: "middle", yanchor: "top" } });
  }
  const crossings = {
    name: "R₀ = 1",
    mode: "markers",
    x: search.crossings.map(({ value }) => value),
    y: search.crossings.map(() => 1),
    marker: { symbol: "diamond", size: 13, color: theme.color(1), line: { color: theme.surface, width: 1.5 } },
    cliponaxis: false,
    hovertemplate: `R₀ = 1 at ${escapeText(brief(x.name))} = %{x:.7~g}<extra></extra>`,
  };
  const curve = {
    ...sweep.curve(quantity),
    name: "R₀",
    mode: "lines",
    line: { color: theme.color(0) },
    hovertemplate: "%{x:.4~g}: %{y:.5~g}",
  };
  Object.assign(figure.layout, { showlegend: false, hovermode: "closest" });
  return { ...figure, data: [curve, crossings, presentPoint(search.value, search.r0, theme)] };
}
