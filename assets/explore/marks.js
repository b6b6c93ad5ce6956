// What a run's figures mark beside its schedules: its pulses, and the time beyond which it cannot be trusted.
// A pulse is `{label, times}` or `{label, age, axis, since}`. Each function gives Plotly shapes.

import { fade } from "../core/colours.js";

const MOST_LINES = 24; // more pulses than this get short ticks, since lines would hide the curves

// Orange stands out on the heatmap's colours; among curves it would pass for one of them.
const inkOf = (theme, onHeatmap) => (onHeatmap ? theme.color(1) : theme.muted);
const lineOf = (color) => ({ color, width: 1.4, dash: "2px,3px" });
const labelOf = (text, color, theme, place) => ({
  text,
  textangle: 0,
  font: { size: theme.font - 1, color },
  ...place,
});

/** A line at each instant of each pulse in time, if `labelled` at its first, on rows from `firstRow` down. */
export function timePulseMarks({ pulses = [], t }, theme, options = {}) {
  const { onHeatmap = false, labelled = !onHeatmap, firstRow = 0 } = options;
  const ink = inkOf(theme, onHeatmap);
  const timed = pulses.filter(({ times }) => times?.length);
  return timed.flatMap(({ label, times }, row) => {
    const height = times.length > MOST_LINES ? 0.03 : 1;
    const xanchor = times[0] > 0.7 * t.at(-1) ? "right" : "left";
    const place = { textposition: "end", xanchor, yanchor: times.length > MOST_LINES ? "bottom" : "top" };
    return Array.from(times, (time, i) => ({
      ...{
        type: "line",
        xref: "x",
        yref: "paper",
        x0: time,
        x1: time,
        y0: 0,
        y1: height,
        line: lineOf(ink),
      },
      ...(labelled &&
        i === 0 && { label: labelOf(`${"\n".repeat(firstRow + row)} ${label} `, ink, theme, place) }),
    }));
  });
}

/** A line at the age of each pulse on this axis: across a heatmap from when it begins, or else up a profile. */
export function agePulseMarks({ pulses = [], t }, axis, theme, { onHeatmap }) {
  const ink = inkOf(theme, onHeatmap);
  const mark = ({ label, age, since }) =>
    onHeatmap
      ? {
          ...{ x0: since, x1: t.at(-1), y0: age, y1: age },
          label: labelOf(`${label} `, ink, theme, {
            textposition: "end",
            xanchor: "right",
            yanchor: "bottom",
          }),
        }
      : {
          ...{ x0: age, x1: age, yref: "paper", y0: 0, y1: 1 },
          label: labelOf(` ${label}`, ink, theme, { textposition: "end", xanchor: "left", yanchor: "top" }),
        };
  return pulses
    .filter((pulse) => pulse.age != null && pulse.axis === axis && pulse.since < t.at(-1))
    .map((pulse) => ({ type: "line", line: lineOf(ink), ...mark(pulse) }));
}

/** A veil over the part of a chaotic run whose details are not to be trusted. */
export function untrustedMarks({ trusted_until: until, t }, theme) {
  if (until == null || until >= t.at(-1)) return [];
  const label = {
    text: "not exact from here",
    textposition: "top left",
    font: { size: theme.font - 1, color: theme.warning },
  };
  const area = { xref: "x", yref: "paper", x0: until, x1: t.at(-1), y0: 0, y1: 1 };
  return [{ type: "rect", ...area, fillcolor: fade(theme.warning, 0.09), line: { width: 0 }, label }];
}
