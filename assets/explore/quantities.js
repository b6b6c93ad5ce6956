// The curves that a run holds, with their labels, units and colours, and the axes they are drawn on.

import { formatNumber, plural } from "../core/format.js";
import { briefly, labelOf, shownUnit } from "../core/symbols.js";

const CUMULATIVE = "cumulative incidence";
const readably = (entry) => ({ ...entry, label: labelOf(entry), unit: shownUnit(entry.unit) });

/** States first, then outputs: `{name, label, unit, index}`, where the index picks the colour. */
export function quantitiesOf(model) {
  const states = model.states.map((state) => ({ ...readably(state), isState: true }));
  const incidence = model.outputs.find(({ name }) => name === "incidence");
  const unit = incidence?.unit.endsWith(`/${model.time_unit}`)
    ? incidence.unit.slice(0, -model.time_unit.length - 1)
    : "";
  const cumulative = incidence ? [{ name: CUMULATIVE, label: "Cumulative incidence", unit }] : [];
  const outputs = [...model.outputs, ...cumulative].map((output) => ({ ...readably(output), index: 1 }));
  return [...states.map((state, index) => ({ ...state, index })), ...outputs];
}

export const hasInfection = (model) => model.states.some(({ infected }) => infected);

export function withUnit(label, unit) {
  if (!shownUnit(unit)) return label;
  return label.endsWith(")") || unit.endsWith(")") ? `${label}, ${unit}` : `${label} (${unit})`;
}

export function equilibriumName(scenario, equilibrium) {
  if (equilibrium?.kind === "disease-free") return "Disease-free";
  return scenario.schedules || equilibrium?.isBase ? "Base equilibrium" : "Equilibrium";
}

export const timeTitle = (model) => withUnit("Time", model.time_unit === "time unit" ? "" : plural(model.time_unit));

export const ageTitle = (model, axis) =>
  withUnit(model.axes.find(({ name }) => name === axis).label, plural(model.time_unit));

/** "day 42", or "t = 42" where the unit has no name. */
export const moment = (model, time) =>
  `${model.time_unit === "time unit" ? "t =" : model.time_unit}\u00a0${formatNumber(time)}`;

export function largest(values) {
  let most = -Infinity;
  for (const value of values) if (value > most) most = value;
  return most;
}

const MAX_MARKS = 60;
const LABEL_ROOM = 0.2; // of the time axis

/** Plotly shapes for the times at which a schedule changes a parameter: a line a step, a band a ramp. */
export function scheduleMarks(scenario, end, theme, { labelled = true, parameters = [] } = {}) {
  const across = { xref: "x", yref: "paper", y0: 0, y1: 1 };
  const font = { size: theme.font - 1, color: theme.text };
  return Object.entries(scenario.schedules ?? {}).flatMap(([name, { kind, times, values }], row) => {
    if (kind === "season" || times[0] > end) return [];
    const step = (time, text) => {
      // Each parameter writes on a line of its own, on the side where there is room.
      const xanchor = time > (1 - LABEL_ROOM) * end ? "right" : "left";
      const label = {
        text: `${"\n".repeat(row)} ${text} `,
        textposition: "end",
        textangle: 0,
        xanchor,
        yanchor: "top",
        font,
      };
      const line = { color: theme.muted, width: 1.2, dash: "dot" };
      return { ...across, type: "line", x0: time, x1: time, line, ...(labelled && text && { label }) };
    };
    if (kind === "steps") {
      const hasRoom = (i) => !(times[i + 1] - times[i] < LABEL_ROOM * end);
      const steps = times.map((time, i) =>
        step(time, hasRoom(i) ? `${briefly(name, parameters)} → ${formatNumber(values[i])}` : ""),
      );
      return steps.filter(({ x0 }) => x0 >= 0 && x0 <= end).slice(0, MAX_MARKS);
    }
    const [x0, x1] = [Math.max(0, times[0]), Math.min(end, times.at(-1))];
    if (x1 < x0) return [];
    const band = {
      ...across,
      type: "rect",
      x0,
      x1,
      fillcolor: theme.muted,
      opacity: 0.1,
      line: { width: 0 },
    };
    return [band, step(x0, `${briefly(name, parameters)} ramps to ${formatNumber(values.at(-1))}`)];
  });
}
