// Puts the states on a grid, so that flows are short, run forward and seldom cross.
// A place is [step, lane]: steps follow the course of infection, and lanes lie side by side.

import { crosses } from "./geometry.js";

const MAX_TRIALS = 6000;

function liesBetween([x, y], [x0, y0], [x1, y1]) {
  const along = ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2);
  return along > 0 && along < 1 && Math.hypot(x0 + along * (x1 - x0) - x, y0 + along * (y1 - y0) - y) < 0.45;
}

function costOf(places, links) {
  let cost = places.reduce((sum, [step, lane]) => sum + 0.02 * step + 0.05 * lane, 0);
  links.forEach(({ from, to, weight, drawn }, i) => {
    const [start, end] = [places[from], places[to]];
    const [ahead, aside] = [end[0] - start[0], Math.abs(end[1] - start[1])];
    cost +=
      weight *
      (Math.hypot(ahead, aside) + (!drawn || ahead > 0 ? 0 : ahead < 0 ? 1.5 : weight > 1 ? 0.9 : 0.2));
    if (!drawn) return;
    cost += 3 * places.filter((place) => liesBetween(place, start, end)).length;
    cost +=
      2 *
      links
        .slice(0, i)
        .filter((other) => other.drawn && crosses(start, end, places[other.from], places[other.to])).length;
  });
  return cost;
}

/** Moves or swaps one state at a time, for as long as that helps. */
function improved(start, links, lanes) {
  let [places, cost] = [start, costOf(start, links)];
  let trials = (MAX_TRIALS * 100) / Math.max(100, links.length ** 2);
  for (let moved = true; moved;) {
    moved = false;
    for (let state = 0; state < places.length; state++) {
      for (let cell = 0; cell < places.length * lanes && trials-- > 0; cell++) {
        const there = [Math.floor(cell / lanes), cell % lanes];
        const isThere = ([step, lane]) => step === there[0] && lane === there[1];
        const trial = places.map((place, other) =>
          other === state ? there : isThere(place) ? places[state] : place,
        );
        const trialCost = costOf(trial, links);
        if (trialCost < cost - 1e-9) [places, cost, moved] = [trial, trialCost, true];
      }
    }
  }
  return { places, cost };
}

/** `links` are `{from, to, weight, drawn}` between state numbers; one not drawn only keeps its ends near. */
export function placesOf(count, links, lanes) {
  const rows = (width) => Array.from({ length: count }, (_, i) => [Math.floor(i / width), i % width]);
  const fold = Math.ceil(count / 2);
  const folded = rows(1).map(([i]) => (i < fold ? [i, 0] : [i - fold, 1]));
  // Age or risk groups are usually written one after another, and then make a grid.
  const inRuns = (lanes > 2 ? [2, 3, 4, 5] : [])
    .filter((run) => count % run === 0 && count > run)
    .flatMap((run) => [rows(run), rows(run).map((place) => place.toReversed())]);
  const { places } = [rows(1), rows(2), rows(lanes), folded, ...inRuns]
    .map((start) => improved(start, links, lanes))
    .reduce((best, next) => (next.cost < best.cost - 1e-9 ? next : best));
  const used = [0, 1].map((axis) => [...new Set(places.map((place) => place[axis]))].sort((a, b) => a - b));
  return places.map((place) => place.map((value, axis) => used[axis].indexOf(value)));
}
