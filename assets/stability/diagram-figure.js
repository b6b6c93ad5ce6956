// The bifurcation diagram: branches solid where stable and dashed where not.

import { formatNumber, formatPercent } from "../core/format.js";
import { fade } from "../core/theme.js";
import { withUnit } from "../analysis/choices.js";
import { annotationAt, parameterAxis, presentLine } from "../analysis/marks.js";
import { branchNames, isInvasion } from "./strains.js";

export const SPECIAL = {
  threshold: { label: "Threshold", symbol: "square" },
  fold: { label: "Fold", symbol: "triangle-up" },
  hopf: { label: "Hopf", symbol: "diamond" },
};
const KINDS = { "disease-free": "Disease-free", endemic: "Endemic", steady: "Steady state" };
const BRANCH_COLORS = [1, 3, 4, 5, 6, 7]; // 0 is the disease-free branch's, and 2 the cycles'
const STYLES = { stable: "solid", unstable: "dash", "stability unknown": "dot" };
const hovertemplate = "%{x:.5~g}: %{y:.5~g}";

/** The steps between neighbouring points, joined into one broken line for each kind and stability. */
function stretches(points, series, names = new Map()) {
  const lines = new Map();
  points.forEach((point, i) => {
    const before = points[i - 1];
    if (before?.branch !== point.branch) return;
    const stable = point.stable ?? before.stable;
    const stability = stable === null ? "stability unknown" : stable ? "stable" : "unstable";
    // A branch may begin or end on the disease-free state without being it.
    const kind = point.kind === "disease-free" ? before.kind : point.kind;
    const { name = KINDS[kind], rank = 0 } = names.get(point.branch) ?? {};
    if (!lines.has(name + stability)) lines.set(name + stability, { kind, name, rank, stability, x: [], y: [] });
    const line = lines.get(name + stability);
    const gap = line.x.length ? [null] : [];
    for (const each of line.last === before ? [point] : [...gap, before, point]) {
      line.x.push(each && each.parameter);
      line.y.push(each && each.values[series]);
    }
    line.last = point;
  });
  return [...lines.values()];
}

function branchTraces({ points }, series, theme, competitors) {
  const names = branchNames(points, competitors);
  const color = (kind, rank) => theme.color(kind === "disease-free" ? 0 : BRANCH_COLORS[rank % BRANCH_COLORS.length]);
  return stretches(points, series, names).map(({ kind, name, rank, stability, x, y }) => ({
    name: `${name}, ${stability}`,
    mode: "lines",
    x,
    y,
    line: { color: color(kind, rank), dash: STYLES[stability], width: theme.line + 0.5 },
    hovertemplate,
  }));
}

/** One band for each unstable stretch, closing to a point where the stretch ends at a Hopf point. */
function cycleTraces({ cycles, special }, series, theme) {
  const color = theme.color(2);
  const hopf = special.filter(({ kind, changes_stability }) => kind === "hopf" && changes_stability);
  const stretchOf = ({ parameter }) => hopf.filter((point) => point.parameter < parameter).length;
  const ends = hopf
    .toSorted((a, b) => a.parameter - b.parameter)
    .map(({ parameter, values }) => ({ parameter, lowest: values, highest: values, end: true }));
  const bands = [...Map.groupBy(cycles, stretchOf)];
  const isOpen = (stretch) => !bands.some(([other]) => other === stretch);
  return bands.map(([stretch, own], i) => {
    const closing = [isOpen(stretch - 1) && ends[stretch - 1], isOpen(stretch + 1) && ends[stretch]].filter(Boolean);
    const sorted = [...own, ...closing].sort((a, b) => a.parameter - b.parameter);
    const outline = [
      ...sorted.map((cycle) => [cycle, "highest"]),
      ...sorted.toReversed().map((cycle) => [cycle, "lowest"]),
    ];
    const about = ({ period, settled, end }) =>
      end ? "" : `${period ? `\nperiod ${formatNumber(period, 4)}` : ""}${settled ? "" : "\nstill changing"}`;
    return {
      name: "Range of the cycle",
      legendgroup: "cycle",
      showlegend: i === 0,
      mode: "lines+markers",
      x: outline.map(([cycle]) => cycle.parameter),
      y: outline.map(([cycle, edge]) => cycle[edge][series]),
      hovertext: outline.map(([cycle]) => about(cycle)),
      hovertemplate: `${hovertemplate}%{hovertext}`,
      hoveron: "points",
      fill: "toself",
      fillcolor: fade(color, 0.13),
      line: { color, width: 1 },
      marker: { size: 5, symbol: outline.map(([cycle]) => (cycle.settled ? "circle" : "circle-open")) },
    };
  });
}

/** The same diagram at other shares of the infected arrivals, as thin lines. */
function arrivalTraces(family, series, theme) {
  const trace = ([share, { points }]) => {
    const stable = stretches(points, series).filter(({ stability }) => stability === "stable");
    const [x, y] = ["x", "y"].map((axis) => stable.flatMap((line) => [...line[axis], null]));
    return { share, x, y };
  };
  return [...family].map(trace).map(({ share, x, y }, i) => ({
    name: `At ${[...family.keys()].map((each) => formatPercent(each)).join(", ")} of the arrivals`,
    legendgroup: "arrivals",
    showlegend: i === 0,
    mode: "lines",
    x,
    y,
    line: { color: fade(theme.muted, 0.7), width: 1 },
    hovertemplate: `${hovertemplate}<extra>${formatPercent(share)} of the arrivals</extra>`,
  }));
}

function specialTrace(special, series, theme) {
  return {
    name: "Bifurcations",
    showlegend: false,
    mode: "markers",
    x: special.map(({ parameter }) => parameter),
    y: special.map(({ values }) => values[series]),
    marker: {
      symbol: special.map(({ kind }) => SPECIAL[kind].symbol),
      size: special.map(({ changes_stability }) => (changes_stability ? 11 : 7)),
      opacity: 1,
      color: theme.text,
      line: { color: theme.surface, width: 1.5 },
    },
    hovertemplate: "%{x:.7~g}: %{y:.5~g}<extra></extra>",
    cliponaxis: false,
  };
}

function tableOf(diagram, parameter) {
  const names = Object.keys(diagram.points[0]?.values ?? {});
  const row = (head, { parameter: at }, values) => [...head, at, ...names.map((name) => values[name])];
  const rows = [
    ...diagram.points.map((point) => row([point.branch, point.kind, point.stable], point, point.values)),
    ...diagram.special.map((point) => row([null, point.kind, null], point, point.values)),
    ...diagram.cycles.flatMap((cycle) =>
      ["lowest", "highest"].map((edge) =>
        row([null, `cycle-${edge}${cycle.settled ? "" : "-unsettled"}`, null], cycle, cycle[edge]),
      ),
    ),
  ];
  return { columns: ["branch", "kind", "stable", parameter, ...names], rows };
}

/** `family` maps other shares of the infected arrivals to their diagrams. */
export function diagramFigure({ diagram, family, x, competitors }, series, present, theme) {
  const special = diagram.special.filter(({ values }) => values[series.value] != null);
  const [left, right] = [x.low, x.high].map((end) => annotationAt(end, x));
  const isNearLeft = (parameter) => annotationAt(parameter, x) < left + 0.1 * (right - left);
  const label = ({ kind, parameter, values }, i) => ({
    text: isInvasion({ kind, values }, competitors) ? "Invasion" : SPECIAL[kind].label,
    x: annotationAt(parameter, x),
    y: values[series.value],
    showarrow: true,
    arrowhead: 0,
    arrowwidth: 1,
    arrowcolor: theme.muted,
    standoff: 7,
    ax: isNearLeft(parameter) ? 30 : -18,
    ay: -26 - 18 * (i % 2),
    bgcolor: fade(theme.surface, 0.8),
    font: { color: theme.text, size: theme.font },
  });
  return {
    data: [
      ...cycleTraces(diagram, series.value, theme),
      ...arrivalTraces(family, series.value, theme),
      ...branchTraces(diagram, series.value, theme, competitors),
      specialTrace(special, series.value, theme),
    ],
    layout: {
      xaxis: parameterAxis(x.title, x),
      yaxis: { title: { text: withUnit(series) } },
      shapes: [presentLine(present, theme)],
      annotations: special.filter(({ changes_stability }) => changes_stability).map(label),
      showlegend: true,
      legend: { traceorder: "normal" },
      uirevision: JSON.stringify([x, series.value]),
    },
    table: () => tableOf(diagram, x.name),
  };
}
