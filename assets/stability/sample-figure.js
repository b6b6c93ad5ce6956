// The diagram of one sample a period: a column of dots at each value of a parameter.

import { parameterAxis, presentLine } from "../analysis/marks.js";

const PATTERNS = ["Every period", "Every 2 periods", "Every 3 or more periods", "No repeat: chaotic, or still settling"];
const DECADES_SHOWN = 12;

/** The place in `PATTERNS` of a column that repeats after this many periods, or never (null). */
export const patternOf = (repeatsAfter) => (repeatsAfter === null ? 3 : Math.min(repeatsAfter, 3) - 1);

/** The dots of each pattern. A column that repeats shows its last round only. */
export function dotsByPattern(columns, series) {
  const groups = PATTERNS.map((name, rank) => ({ name, rank, x: [], y: [], rough: [] }));
  for (const { parameter, values, repeats_after: count, is_rough: rough, gap } of columns) {
    const group = groups[patternOf(count)];
    for (const value of gap ? [] : Array.from(values[series]).slice(count ? -count : 0)) {
      group.x.push(parameter);
      group.y.push(value);
      group.rough.push(rough);
    }
  }
  return groups.filter(({ x }) => x.length);
}

/** The range of a logarithmic axis, which an infection that has died out must not stretch without end. */
export function logRange(values) {
  const logs = values.filter((value) => value > 0).map(Math.log10);
  if (!logs.length) return undefined;
  const top = logs.reduce((a, b) => Math.max(a, b));
  const bottom = logs.filter((log) => log > top - DECADES_SHOWN).reduce((a, b) => Math.min(a, b));
  const margin = 0.05 * (top - bottom) + 0.02;
  return [bottom - margin, top + margin];
}

export function sampleFigure({ columns, x }, { series, title, present, log }, theme) {
  const groups = dotsByPattern(columns, series);
  const trace = ({ name, rank, x: at, y, rough }) => ({
    name,
    mode: "markers",
    x: at,
    y,
    marker: {
      color: theme.color(rank),
      size: rank === 3 ? 3.5 : 6,
      symbol: rough.map((isRough) => (isRough ? "circle-open" : "circle")),
    },
    hovertemplate: "%{x:.5~g}: %{y:.3~g}",
  });
  const scale = log ? { type: "log", range: logRange(groups.flatMap(({ y }) => y)) } : { type: "linear" };
  const rows = () => groups.flatMap(({ name, x: at, y }) => at.map((value, i) => [value, y[i], name]));
  return {
    data: groups.map(trace),
    layout: {
      xaxis: parameterAxis(x.title, x),
      yaxis: { title: { text: title }, ...scale },
      shapes: [presentLine(present, theme)],
      showlegend: true,
      legend: { traceorder: "normal", itemsizing: "constant" },
      uirevision: JSON.stringify([x, series, log]),
    },
    table: () => ({ columns: [x.name, series, "repeats"], rows: rows() }),
  };
}
