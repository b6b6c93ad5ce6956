// The Fit page's figures. Their x is the file's own: its dates, its weeks or its ages.

import { escapeText } from "../core/figure.js";
import { fade } from "../core/theme.js";
import { errorBars, observedValues } from "./surveys.js";

const isDated = (data) => typeof data.shown[0] === "string";
const hovertemplate = "%{y:.5~g}";

/** An age group is drawn at its middle, and a period at its label. */
const placesOf = (data) => (data.by === "age" ? data.x.map((x, i) => (x + (data.ends[i] ?? x)) / 2) : data.shown);

export const xAxis = (data) => ({ title: { text: data.axis }, type: isDated(data) ? "date" : "linear", separatethousands: false });

export function dataTrace(data, theme) {
  const marker = { color: theme.text, size: data.y.length > 150 ? 3.5 : 6, opacity: 0.8 };
  return { name: data.name || "Data", x: placesOf(data), y: observedValues(data), error_y: errorBars(data, theme.muted), mode: "markers", cliponaxis: false, marker, hovertemplate };
}

/** Even times from the first observation to the last, on the file's axis. */
function between(data, count) {
  const [first, last] = [data.shown[0], data.shown.at(-1)].map((x) => (isDated(data) ? Date.parse(`${x.padEnd(19, "T00:00:00")}Z`) : x));
  const places = Array.from({ length: count }, (_, i) => first + ((last - first) * i) / (count - 1));
  return isDated(data) ? places.map((time) => new Date(time).toISOString().slice(0, 19)) : places;
}

export function overlayFigure({ data, expected, curve, log }, theme) {
  const [places, color, shown] = [placesOf(data), theme.color(0), curve ?? expected];
  const order = [...places.keys()].sort((i, j) => (data.by === "age" ? places[i] - places[j] : 0)); // pooled groups overlap
  const along = (values) => (curve ? values : order.map((i) => values[i]));
  const x = curve ? between(data, curve.y.length) : along(places);
  const edge = (side) => ({
    name: "95% band", legendgroup: "band", showlegend: side > 0, x, mode: "lines", line: { width: 0 }, hoverinfo: "skip",
    y: along(side > 0 ? shown.high : shown.low),
    ...(side > 0 && { fill: "tonexty", fillcolor: fade(color, 0.2) }),
  });
  const model = { name: "Model", mode: "lines", line: { color }, hovertemplate, x, y: shown && along(shown.y) };
  const positive = observedValues(data).filter((value) => value > 0);
  const logRange = positive.length ? [Math.log10(Math.min(...positive)) - 0.5, Math.log10(Math.max(...positive)) + 0.5] : undefined;
  return {
    data: [...(shown?.low ? [edge(-1), edge(1)] : []), dataTrace(data, theme), ...(expected ? [model] : [])],
    layout: {
      xaxis: xAxis(data), yaxis: { title: { text: data.tested ? "Share positive" : escapeText(data.name) }, ...(log ? { type: "log", range: logRange } : { rangemode: "tozero" }) },
      margin: { l: 60 }, hovermode: "x unified", showlegend: true, legend: { traceorder: "normal" }, uirevision: `${data.source} ${data.name} ${log}`,
    },
    table: { columns: [data.axis || "date", "observed", "expected", "lower 95%", "upper 95%"], rows: observedValues(data).map((y, i) => [data.shown[i], y, expected?.y[i], expected?.low?.[i], expected?.high?.[i]]) },
  };
}

export function residualsFigure({ data, residuals, loss }, theme) {
  const name = loss === "normal" ? "Standardised" : "Deviance";
  const points = dataTrace(data, theme);
  return {
    data: [{ ...points, name, y: residuals, error_y: undefined, marker: { ...points.marker, color: theme.color(1) } }],
    layout: {
      xaxis: xAxis(data), yaxis: { title: { text: name }, zeroline: true, zerolinecolor: theme.muted, rangemode: "tozero" },
      margin: { l: 60 }, uirevision: `${data.source} ${data.name} ${loss}`,
    },
  };
}
