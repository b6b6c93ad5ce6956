// Figures over time: the states or an output, and the effective reproduction number.

import { timePulseMarks, untrustedMarks } from "./marks.js";
import { equilibriumName, largest, scheduleMarks, timeTitle, withUnit } from "./quantities.js";

const MAX_PANELS = 4;
const SHARED_AXIS_RATIO = 12; // a curve this much lower than its neighbours would hug the axis
const LOG_DECADES = 8;
const PANEL_GAP = 0.06;
const DASHES = ["solid", "dashdot", "longdash"]; // once the eight colours are used up

/** Lists of names that can share a linear axis: those with one unit and about one size. */
export function panelsOf(quantities, curves) {
  const sized = quantities.map((quantity) => ({ ...quantity, top: largest(curves[quantity.name].map(Math.abs)) }));
  sized.sort((a, b) => b.top - a.top);
  for (let ratio = SHARED_AXIS_RATIO, byUnit = true; ; ratio *= 3) {
    const panels = [];
    for (const curve of sized) {
      // The infected are what one looks for, so they part from the others sooner.
      const within = (first) => (first.infected === curve.infected ? ratio : ratio / 3) * curve.top;
      const fits = ([first]) =>
        (!byUnit || first.unit === curve.unit) && (curve.top <= 0 || first.top <= within(first));
      (panels.find(fits) ?? panels[panels.push([]) - 1]).push(curve);
    }
    const place = (panel) => Math.min(...panel.map(({ index }) => index));
    panels.sort((a, b) => place(a) - place(b));
    if (panels.length <= MAX_PANELS) return panels.map((panel) => panel.map(({ name }) => name));
    byUnit &&= ratio < 1e12;
  }
}

const timeAxis = (model) => ({
  title: { text: timeTitle(model) },
  hoverformat: ".4~g",
  uirevision: model.digest,
});

/** Zeros have no logarithm: they become gaps, and the axis stops a few decades under the top. */
function logAxis(curves) {
  const top = largest(curves.map(largest));
  const floor = top * 10 ** -LOG_DECADES;
  const fallsOut = curves.some((values) => values.some((value) => value > 0 && value < floor));
  return { type: "log", ...(fallsOut && { autorangeoptions: { minallowed: Math.log10(floor) } }) };
}

export function seriesFigure({ model, scenario, run, equilibrium, quantities, panels, log }, theme, size) {
  const ends = [run.t[0], run.t.at(-1)];
  const panelOf = (name) => panels.findIndex((names) => names.includes(name));
  const data = quantities.flatMap(({ name, label, index }) => {
    const shared = { mode: "lines", legendgroup: name, yaxis: `y${panelOf(name) + 1}` };
    const color = theme.color(index);
    const values = run.curves[name];
    const curve = {
      ...shared,
      name: label,
      uid: `curve${index}`,
      x: run.t,
      y: log ? values.map((value) => (value > 0 ? value : NaN)) : values,
      line: { color, dash: DASHES[Math.floor(index / theme.colors.length) % DASHES.length] },
      hovertemplate: "%{y:.4~g}",
    };
    const level = equilibrium?.levels[name];
    // The dashed line is always there, if only empty, so that it stays hidden with its curve.
    const dashed = {
      ...shared,
      name: `${label} at equilibrium`,
      uid: `level${index}`,
      x: ends,
      y: level == null || (log && level <= 0) ? [null, null] : [level, level],
      line: { color, dash: "5px,4px", width: theme.line * 0.55 },
      showlegend: false,
      hoverinfo: "skip",
    };
    return [curve, dashed];
  });
  const key = {
    name: equilibriumName(scenario, equilibrium),
    uid: "key",
    x: [null],
    y: [null],
    mode: "lines",
    line: { color: theme.muted, dash: "5px,4px", width: 1.2 },
  };

  const height = (1 - PANEL_GAP * (panels.length - 1)) / panels.length;
  const axes = panels.map((names, i) => {
    const members = quantities.filter(({ name }) => names.includes(name));
    const units = [...new Set(members.map(({ unit }) => unit))];
    const unit = units.length === 1 ? units[0] : "";
    const top = 1 - i * (height + PANEL_GAP);
    const axis = {
      domain: [Math.max(0, top - height), top],
      ...(panels.length > 1 && { nticks: size?.height < 120 * (panels.length + 1) ? 3 : 5 }),
      ...(!log && members.some(({ name }) => largest(run.curves[name]) > 1) && { minexponent: 7 }),
      title: { text: quantities.length === 1 ? withUnit(members[0].label, unit) : unit },
      uirevision: `${model.digest} ${log} ${names.toSorted()}`,
      ...(log
        ? logAxis(members.map(({ name }) => run.curves[name]))
        : { type: "linear", rangemode: "tozero", zeroline: true, zerolinecolor: theme.border }),
    };
    return [i ? `yaxis${i + 1}` : "yaxis", axis];
  });
  return {
    data: quantities.some(({ name }) => equilibrium?.levels[name] != null) ? [...data, key] : data,
    layout: {
      ...Object.fromEntries(axes),
      xaxis: { ...timeAxis(model), anchor: `y${panels.length}` },
      showlegend: true,
      // Grouped, its entries each take their own width, and not all that of the longest.
      legend: { traceorder: "grouped", tracegroupgap: 0, uirevision: `${model.digest} ${quantities[0].name}` },
      hovermode: "x unified",
      hoversubplots: "axis",
      shapes: [
        ...scheduleMarks(scenario, ends[1], theme, { parameters: model.parameters }),
        ...timePulseMarks(run, theme, { firstRow: Object.keys(scenario.schedules ?? {}).length }),
        ...untrustedMarks(run, theme),
      ],
      margin: { l: 62, t: 30 },
    },
  };
}

export function reproductionFigure({ model, scenario, answer }, theme) {
  const end = answer.t.at(-1);
  const one = {
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: 1,
    y1: 1,
    line: { color: theme.muted, width: 1.2, dash: "5px,4px" },
  };
  return {
    data: [
      {
        name: "Effective reproduction number",
        mode: "lines",
        x: answer.t,
        y: answer.values,
        hovertemplate: "%{y:.4~g}<extra></extra>",
      },
    ],
    layout: {
      xaxis: timeAxis(model),
      yaxis: { title: { text: "New cases per case" }, autorangeoptions: { include: [0.9, 1.2] } },
      hovermode: "x unified",
      shapes: [one, ...scheduleMarks(scenario, end, theme, { parameters: model.parameters })],
    },
  };
}
