// When an axis may hold still under a drag, and what it becomes when it may not.

const LEAST_FILL = { dragging: 0.3, released: 0.2 }; // of the axis, by the data
const ROOM = { outgrown: 0.5, other: 0.06 }; // beyond the data, as a share of their span
const OVERLAP = 0.005; // of the axis: about a line's width

/**
 * The `current` range itself, if data that reach from `low` to `high` suit it; else a new one, with room to go on
 * growing. The data must stay `clearance` of the axis below its top. On release less is asked than during the drag,
 * so that the full picture fits wherever its preview did.
 */
export function heldRange(current, [low, high], { dragging = true, clearance = 0 } = {}) {
  if (!(low <= high)) return current;
  const [bottom, top] = current;
  const length = top - bottom;
  const isBelow = low < bottom - OVERLAP * length;
  const isAbove = high > top + (OVERLAP - (dragging && high !== 0 ? clearance : 0)) * length;
  const isDwarfed = high > low && high - low < LEAST_FILL[dragging ? "dragging" : "released"] * length;
  if (!isBelow && !isAbove && !isDwarfed) return current;
  const span = high - low || Math.abs(high) || 1;
  const beyond = (end, side, isOutgrown) =>
    end === 0 && high > low ? 0 : end + side * span * (isOutgrown && dragging ? ROOM.outgrown : ROOM.other);
  return [beyond(low, -1, isBelow), beyond(high, 1, isAbove)];
}

/** The least and greatest finite value in some lists; `[Infinity, -Infinity]` if they have none. */
export function extentOf(lists, { above = -Infinity } = {}) {
  let [low, high] = [Infinity, -Infinity];
  for (const values of lists) {
    for (const value of values) {
      if (!Number.isFinite(value) || value <= above) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return [low, high];
}

/** What a Plotly axis must show of these lists, in the units of its `range`: logarithms on a log axis. */
export function extentOn({ type, rangemode, autorangeoptions: options = {} }, lists) {
  const all = [...lists, [options.include ?? []].flat()];
  if (type === "log") {
    const [low, high] = extentOf(all, { above: 0 }).map(Math.log10);
    return [Math.max(low, options.minallowed ?? -Infinity), high];
  }
  if (rangemode !== "tozero") return extentOf(all);
  const [low, high] = extentOf([...all, [0]]);
  return [-low < OVERLAP * high ? 0 : low, high];
}

/** The part of a Plotly axis that fixes its range, yet lets a zoom last and a double click return. */
export const fixedTo = ([minallowed, maxallowed]) => ({ autorangeoptions: { minallowed, maxallowed } });

/** Fixes one y axis of a layout to a range, as `fixedTo` does a linear one. */
export function fixAxis(layout, key, range) {
  if (layout[key]?.type !== "log") {
    layout[key] = { ...layout[key], ...fixedTo(range) };
    return;
  }
  // On a log axis Plotly ignores a pair of limits below 1. So an unseen line stretches the axis, which is then cut.
  const [y0, y1] = range.map((end) => 10 ** end);
  const stretcher = {
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 0,
    yref: key.replace("axis", ""),
    y0,
    y1,
    opacity: 0,
  };
  layout[key] = { ...layout[key], autorangeoptions: { clipmin: y0, clipmax: y1 } };
  layout.shapes = [...(layout.shapes ?? []), stretcher];
}
