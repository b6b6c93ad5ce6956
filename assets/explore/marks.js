// What a run's figures mark beside its schedules: its pulses, and the time beyond which it cannot be trusted.
// A pulse is `{label, times}` or `{label, age, axis, since}`. Each function gives Plotly shapes.

import { fade } from "../core/colours.js";

const MOST_LINES = 24; // more pulses than this get short ticks, since lines would hide the curves

const lineOf = (theme) => ({ color: theme.accent, width: 1.2, dash: "2px,3px" });
const labelOf = (text, theme, place) => ({
  text,
  textangle: 0,
  font: { size: theme.font - 1, color: theme.accent },
  ...place,
});

/** A line at each instant of each pulse in time, with the pulse's label at its first. */
export function timePulseMarks({ pulses = [], t }, theme, { labelled = true } = {}) {
  const timed = pulses.filter(({ times }) => times?.length);
  return timed.flatMap(({ label, times }, row) => {
    const height = times.length > MOST_LINES ? 0.03 : 1;
    const xanchor = times[0] > 0.7 * t.at(-1) ? "right" : "left";
    const place = { textposition: "start", xanchor, yanchor: "bottom" };
    return Array.from(times, (time, i) => ({
      ...{
        type: "line",
        xref: "x",
        yref: "paper",
        x0: time,
        x1: time,
        y0: 0,
        y1: height,
        line: lineOf(theme),
      },
      ...(labelled && i === 0 && { label: labelOf(` ${label} ${"\n".repeat(row + 1)}`, theme, place) }),
    }));
  });
}

/** A line at the age of each pulse on this axis: across a heatmap from when it begins, or else up a profile. */
export function agePulseMarks({ pulses = [], t }, axis, theme, { overTime }) {
  const mark = ({ label, age, since }) =>
    overTime
      ? {
          ...{ x0: since, x1: t.at(-1), y0: age, y1: age },
          label: labelOf(`${label} `, theme, { textposition: "end", xanchor: "right", yanchor: "bottom" }),
        }
      : {
          ...{ x0: age, x1: age, yref: "paper", y0: 0, y1: 1 },
          label: labelOf(` ${label}`, theme, { textposition: "end", xanchor: "left", yanchor: "top" }),
        };
  return pulses
    .filter((pulse) => pulse.age != null && pulse.axis === axis && pulse.since < t.at(-1))
    .map((pulse) => ({ type: "line", line: lineOf(theme), ...mark(pulse) }));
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
