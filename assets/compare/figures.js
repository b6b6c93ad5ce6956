// The overlays. Entries are those of comparison.js; the scenario that is not pinned has no colour of its own.

import { labelOf } from "../core/symbols.js";
import { timePulseMarks } from "../explore/marks.js";
import { largest, scheduleMarks, timeTitle, withUnit } from "../explore/quantities.js";

const LOG_DECADES = 9;

/** The outputs and states of a model, as things to plot. */
export function choicesOf({ outputs, states }) {
  const state = ({ name, label, unit, show, axis }) => ({
    name,
    label: `${labelOf({ name, label })}${axis && show === "mean" ? ", mean over ages" : ""}`,
    unit,
    group: "States",
  });
  return [...outputs.map((output) => ({ ...output, label: labelOf(output), group: "Outputs" })), ...states.map(state)];
}

function overlay(entries, valuesOf, { title, unit, isLog = false }, theme) {
  const drawn = entries.filter(({ outcome }) => outcome.time_unit === unit && valuesOf(outcome));
  const top = Math.max(0, ...drawn.map(({ outcome }) => largest(valuesOf(outcome))));
  const shown = (values) => (isLog ? values.map((value) => (value > top / 10 ** LOG_DECADES ? value : NaN)) : values);
  const trace = ({ name, color, outcome }) => ({
    name,
    uid: `scenario-${color ?? "current"}`,
    x: outcome.t,
    y: shown(valuesOf(outcome)),
    mode: "lines",
    line: color == null ? { color: theme.text, dash: "dot" } : { color: theme.color(color) },
  });
  const marks = ({ scenario, outcome, color }) => {
    const inked = { ...theme, muted: color == null ? theme.muted : theme.color(color) };
    const plain = { labelled: false };
    return [...scheduleMarks(scenario, outcome.t_end, inked, plain), ...timePulseMarks(outcome, inked, plain)];
  };
  const scale = isLog ? { type: "log" } : { type: "linear", rangemode: "tozero" };
  return {
    data: drawn.map(trace),
    layout: {
      showlegend: true,
      shapes: drawn.flatMap(marks),
      hovermode: "x unified",
      xaxis: { title: { text: timeTitle({ time_unit: unit }) }, hoverformat: ".4~g" },
      yaxis: { title: { text: title }, hoverformat: ".4~g", uirevision: `${title} ${isLog}`, ...scale },
    },
  };
}

/** Only the scenarios whose time is in `unit` can share its axis. */
export function quantityFigure(entries, quantity, { unit, isLog }, theme) {
  const valuesOf = ({ curves }) => (Object.hasOwn(curves, quantity.name) ? curves[quantity.name].values : null);
  const title = withUnit(quantity.label, quantity.unit);
  return overlay(entries, valuesOf, { title, unit, isLog }, theme);
}

export const casesFigure = (entries, { unit }, theme) =>
  overlay(entries, ({ cumulative }) => cumulative, { title: "Cases since the start", unit }, theme);
