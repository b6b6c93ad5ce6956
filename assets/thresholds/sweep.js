// A sweep as it fills in, chunk by chunk.

import { formatNumber } from "../core/format.js";
import { notice } from "../core/ui.js";
import { scenarioWithout } from "../analysis/follow.js";
import { isPeriodic } from "../analysis/seasons.js";

export const isR0 = (quantity) => quantity === "r0" || quantity.startsWith("route:");
export const needsRun = (quantity) => /^(peak|peak_time|final|total):/.test(quantity);

export function sweepRequest(axes, quantities) {
  const scenario = scenarioWithout(
    axes.map(({ name }) => name),
    { timeless: !quantities.some(needsRun), seasons: quantities.some(isPeriodic) },
  );
  return { scenario, axes, quantities };
}

export class Sweep {
  /** The reason for each gap, by the point's index. The first axis varies fastest. */
  gaps = new Map();
  count = 0;

  constructor(request, { axes, total }) {
    this.request = request;
    this.axes = axes;
    this.total = total;
    this.done = new Uint8Array(total);
    this.values = new Map(request.quantities.map((name) => [name, new Float64Array(total).fill(NaN)]));
  }

  add({ indices, values, gaps, stop }) {
    for (const [name, all] of this.values) indices.forEach((index, i) => (all[index] = values[name][i]));
    for (const index of indices) this.done[index] = 1;
    for (const [reason, places] of gaps) for (const place of places) this.gaps.set(indices[place], reason);
    this.count = stop;
  }

  /** The parameters' values at a point. */
  place(index) {
    const width = this.axes[0].length;
    return [this.axes[0][index % width], this.axes[1]?.[Math.floor(index / width)]];
  }

  /** The finest complete grid with at most `most` lines a side, or null before the coarsest is in. */
  grid(quantity, most = Infinity) {
    const lines = (stride) => this.axes.map((axis) => (axis.length - 1) / stride + 1);
    const stride = [1, 2, 4, 8].find((each) => lines(each)[0] <= most && lines(each)[0] * lines(each)[1] <= this.count);
    if (!stride) return null;
    const thinned = (values) => values.filter((_, i) => i % stride === 0);
    const [x, y] = this.axes.map(thinned);
    const width = this.axes[0].length;
    const row = (_, j) => thinned(this.values.get(quantity).subarray(j * stride * width, (j * stride + 1) * width));
    return { x, y, z: Array.from(y, row), stride };
  }

  /** What has been measured of one curve. */
  curve(quantity, row = 0) {
    const width = this.axes[0].length;
    const measured = (values) => values.filter((_, i) => this.done[row * width + i]);
    return {
      x: measured(this.axes[0]),
      y: measured(this.values.get(quantity).subarray(row * width, (row + 1) * width)),
    };
  }

  table() {
    const columns = [...this.request.axes.map(({ name }) => name), ...this.values.keys(), "gap"];
    const measures = (index) => [...this.values.values()].map((all) => (Number.isNaN(all[index]) ? null : all[index]));
    const row = (index) => [
      ...this.place(index).slice(0, this.axes.length),
      ...measures(index),
      this.gaps.get(index) ?? "",
    ];
    return { columns, rows: [...this.done.keys()].filter((index) => this.done[index]).map(row) };
  }
}

/** Yields the one growing sweep after each chunk. */
export async function* streamSweep(request, { ask, progress }) {
  const hasPreview = request.quantities.every(isR0) && !request.scenario.model_text && !request.scenario.profiles;
  let sweep = null;
  do {
    const chunk = await ask(hasPreview && !sweep ? "sweeps/preview" : "sweeps/grid", {
      ...request,
      start: sweep?.count ?? 0,
    });
    (sweep ??= new Sweep(request, chunk)).add(chunk);
    progress(sweep.count / sweep.total);
    yield sweep;
  } while (sweep.count < sweep.total);
}

/** One notice for each kind of gap; reasons that differ only in their numbers are one kind. */
export function gapNotices(reasons) {
  const kinds = Map.groupBy(reasons, (reason) => reason.replace(/-?\d[\d.,e+-]*/g, ""));
  const points = (count) => (count === 1 ? "One point has" : `${formatNumber(count)} points have`);
  return [...kinds.values()]
    .sort((a, b) => b.length - a.length)
    .slice(0, 3)
    .map((same) => notice(`${points(same.length)} no value. ${same[0]}`, "warning"));
}
