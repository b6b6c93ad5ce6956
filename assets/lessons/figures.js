// What a lesson adds to Explore's figures. A case has one colour and one dash in every figure of its step.

import { levelLine, presentLine } from "../analysis/marks.js";
import { withUnit } from "../explore/quantities.js";

const DASHES = ["solid", "10px,4px", "2px,3px", "10px,3px,2px,3px"];

const lineOf = (place, theme) => ({ color: theme.color(place), dash: DASHES[place % DASHES.length] });

/** A figure of one curve, with the same curve of the other cases behind it. `current` is a case's place, or -1. */
export function withCases(figure, { cases, runs, name, current }, theme) {
  const [curve, level, ...rest] = figure.data;
  const color = current < 0 ? theme.text : theme.color(current);
  const others = runs.flatMap((run, place) => {
    if (!run || place === current) return [];
    const line = { ...lineOf(place, theme), width: theme.line * 0.7 };
    return [
      {
        name: cases[place].label,
        uid: `case${place}`,
        mode: "lines",
        x: run.t,
        y: run.curves[name],
        line,
        legendrank: place,
        hovertemplate: "%{y:.4~g}",
      },
    ];
  });
  const named = {
    ...curve,
    name: cases[current]?.label ?? "Your sliders",
    line: { color, width: theme.line * 1.3 },
    legendrank: current < 0 ? cases.length : current,
  };
  return { ...figure, data: [named, { ...level, line: { ...level.line, color } }, ...others, ...rest] };
}

export function sweepFigure({ sweep, cases, curves, parameter, value }, theme) {
  const data = curves.map(({ case: name, x, y }) => {
    const place = cases.findIndex((entry) => entry.name === name);
    return {
      name: cases[place].label || name,
      mode: "lines",
      x,
      y,
      line: lineOf(place, theme),
      hovertemplate: "%{y:.4~g}",
    };
  });
  const { x } = curves[0];
  return {
    data,
    layout: {
      xaxis: {
        title: { text: withUnit(parameter.label, parameter.unit) },
        range: [x[0], x.at(-1)],
        hoverformat: ".4~g",
      },
      yaxis: { title: { text: sweep.label }, rangemode: "tozero" },
      shapes: [presentLine(value, theme), ...(sweep.measure === "r0" ? [levelLine(1, "R₀ = 1", theme)] : [])],
      hovermode: "x unified",
      showlegend: data.length > 1,
    },
  };
}
