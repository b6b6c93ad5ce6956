// The colour bands of a map of R0: round levels that cover its values, blue below 1 and orange above.

import { colourAt } from "../core/colours.js";

const MOST_BANDS = 14;
const OUTLIERS = 0.01; // the share of the map, at either end, that may lie beyond the outermost bands' own width
const LINEAR_RATIO = 4; // values within this factor of each other get equal steps
const LADDERS = [[1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8], [1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]];
const FAINTEST = 1e-3; // of the highest value or of 1, whichever is less

const tidy = (value) => Number(value.toPrecision(12));
const integers = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);

function equalSteps(low, high) {
  const least = Math.max(high - low, 1e-3 * high) / (MOST_BANDS - 2);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((each) => each >= least);
  const first = Math.floor(tidy(low / step));
  return integers(first, Math.max(first + 2, Math.ceil(tidy(high / step)))).map((i) => tidy(i * step));
}

function ladder(low, high) {
  const powers = integers(Math.floor(Math.log10(low)) - 1, Math.ceil(Math.log10(high)) + 1);
  const covering = (rungs) => {
    const all = powers.flatMap((power) => rungs.map((rung) => tidy(rung * 10 ** power)));
    return all.slice(
      all.findLastIndex((edge) => edge <= low),
      all.findIndex((edge) => edge >= high) + 1,
    );
  };
  const ladders = LADDERS.map(covering);
  return ladders.find((edges) => edges.length <= MOST_BANDS + 1) ?? ladders.at(-1);
}

/**
 * The smooth rising function that takes the i-th knot to i: a Hermite cubic with harmonic mean slopes.
 * Plotly finds contours by linear interpolation, so a kink at a level would make that contour jagged.
 */
function throughKnots(knots) {
  const widths = knots.slice(1).map((knot, i) => knot - knots[i]);
  const slopes = knots.map((_, i) => 2 / ((widths[i - 1] ?? widths[i]) + (widths[i] ?? widths[i - 1])));
  const last = widths.length;
  return (value) => {
    if (Number.isNaN(value)) return NaN;
    if (value <= knots[0]) return Math.max(-last, (value - knots[0]) * slopes[0]);
    if (value >= knots[last]) return Math.min(2 * last, last + (value - knots[last]) * slopes[last]);
    const i = knots.findIndex((knot) => knot > value) - 1;
    const t = (value - knots[i]) / widths[i];
    return i + t * t * (3 - 2 * t) + widths[i] * t * (1 - t) * ((1 - t) * slopes[i] - t * slopes[i + 1]);
  };
}

/** The `edges` of the bands for a grid of R0, and `placeOf(r0)`, which is i at the i-th edge. */
export function bandsOf(rows) {
  const sorted = Float64Array.from(
    rows.flatMap((row) => Array.from(row).filter((r0) => r0 > 0 && r0 < Infinity)),
  ).sort();
  const at = (share) => sorted[Math.round(share * (sorted.length - 1))];
  const [low, high] = sorted.length ? [at(OUTLIERS), at(1 - OUTLIERS)] : [0.25, 1];
  if (high < LINEAR_RATIO * low) {
    const edges = equalSteps(low, high);
    return { edges, placeOf: throughKnots(edges) };
  }
  const edges = ladder(Math.max(low, FAINTEST * Math.min(1, high)), high);
  const placeOfLog = throughKnots(edges.map(Math.log));
  return { edges, placeOf: (r0) => placeOfLog(Math.log(Math.max(0, r0))) };
}

/** A Plotly colour scale from the middle of the first band to that of the last. Shades deepen away from R0 = 1. */
export function bandColours(edges, diverging) {
  const count = edges.length - 1;
  const below = edges.slice(1).filter((edge) => edge <= 1).length;
  const deepest = Math.max(below, count - below);
  const stop = (_, band) => {
    const [side, depth] = band < below ? [-1, below - band] : [1, band - below + 1];
    const place = 0.5 + side * (0.09 + (0.39 * depth) / Math.max(deepest, 4));
    return [band / (count - 1), `rgb(${colourAt(diverging, place)})`];
  };
  return Array.from({ length: count }, stop);
}
