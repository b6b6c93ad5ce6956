// The figures of the Lyapunov panel.

import { plural } from "../core/format.js";

const DECADES = 7;
const timeAxis = (model) => ({ title: { text: `Time (${plural(model.time_unit)})` } });

export function functionalFigure({ name, descent: { t, terms, total, error } }, logarithmic, model, theme) {
  const term = ({ label, color, values }) => ({ x: t, y: values, name: label, mode: "lines", line: { color: theme.color(color), width: theme.line * 0.7 } });
  const data = [...terms.map(term), { x: t, y: total, name: "Total", mode: "lines", line: { color: theme.text, width: theme.line * 1.3 } }];
  const yaxis = { title: { text: "V" }, rangemode: "tozero" };
  const sizes = Array.from(total).filter((value) => value > 0);
  if (logarithmic && sizes.length) {
    const [top, bottom] = [Math.max, Math.min].map((extreme) => Math.log10(extreme(...sizes)));
    Object.assign(yaxis, { type: "log", range: [Math.max(top - DECADES, bottom - 2), top + 0.3], dtick: 1 });
    data.unshift({ x: t, y: error, name: "Numerical error", mode: "none", fill: "tozeroy", fillcolor: theme.grid });
  }
  const uirevision = `${model.digest} ${name} ${logarithmic}`;
  return { data, layout: { xaxis: timeAxis(model), yaxis, uirevision, legend: { traceorder: "reversed" } } };
}

export function boundFigure({ t, population, bound }, model, theme) {
  const data = [
    { x: t, y: population, name: "Total population", mode: "lines", line: { color: theme.color(0) } },
    { x: t, y: bound, name: "Bound", mode: "lines", line: { color: theme.text, dash: "dash" } },
  ];
  return { data, layout: { xaxis: timeAxis(model), yaxis: { title: { text: "N" }, rangemode: "tozero" } } };
}
