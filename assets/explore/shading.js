// How a density's values become colours.

import { extentOf } from "../core/drag/ranges.js";
import { superscript } from "../core/format.js";

export const LOG_DECADES = 6;
const VISIBLE = 0.03; // of the highest value: on the linear scale, less can hardly be told from nothing
const NEGLIGIBLE = 1e-3; // of the highest value
const LEAST_VISIBLE_SHARE = 0.2; // of the picture

/** The largest size of a value, if some are negative by more than a rounding; else 0. */
export function signedReach(rows) {
  const [low, high] = extentOf(rows);
  return -low > NEGLIGIBLE * high ? Math.max(0, -low, high) : 0;
}

/** Whether a tall, brief peak leaves a linear picture nearly blank, where a log scale would show much more. */
export function needsLog(rows) {
  if (signedReach(rows)) return false;
  const [, top] = extentOf(rows);
  const shareAbove = (level) =>
    rows.reduce((count, row) => count + row.filter((value) => value > level * top).length, 0) /
    (rows.length * rows[0].length);
  const [linear, log] = [shareAbove(VISIBLE), shareAbove(10 ** (1 - LOG_DECADES))];
  return linear < LEAST_VISIBLE_SHARE && log > 2 * linear;
}

/** Chooses by `needsLog` once for each subject, so that the scale does not flip as the values change. */
export function scaleChooser() {
  let chosen = null;
  return (subject, rows) => {
    if (chosen?.subject !== subject) chosen = { subject, log: needsLog(rows) };
    return chosen.log;
  };
}

/** A Plotly heatmap's `z`, `zmin`, `zmax` and `colorscale`, and the colour bar's `ticks`. `hold` may raise the top. */
export function shading(rows, log, theme, hold = (top) => top) {
  const signed = signedReach(rows);
  if (signed) {
    const reach = hold(signed);
    return { z: rows, zmin: -reach, zmax: reach, colorscale: theme.diverging };
  }
  const [faintest, highest] = extentOf(rows, { above: 0 });
  // Holding the cube root gives the top more room, which costs a log scale little.
  const wanted = Math.max(0, highest);
  const top = log ? Number((hold(Math.cbrt(wanted)) ** 3).toPrecision(12)) : hold(wanted);
  if (!(top > 0)) return { z: rows, zmin: 0, zmax: 1, colorscale: theme.faint };
  if (!log) return { z: rows, zmin: 0, zmax: top, colorscale: theme.faint };
  const zmax = Math.log10(top);
  const decades = Math.min(LOG_DECADES, Math.max(1, Math.ceil(zmax - Math.log10(faintest))));
  const zmin = zmax - decades;
  const tickvals = Array.from({ length: decades }, (_, i) => Math.floor(zmax) - i);
  const label = (tick) => (Math.abs(tick) < 3 ? String(Number(`1e${tick}`)) : `10${superscript(tick)}`);
  return {
    z: rows.map((row) => row.map((value) => (value > 0 ? Math.max(zmin, Math.log10(value)) : zmin))),
    zmin,
    zmax,
    colorscale: theme.sequential,
    customdata: rows,
    ticks: { tickvals, ticktext: tickvals.map(label) },
  };
}
