// Lays out a diagram whose labels have been measured. Every arrow has a few dozen possible courses, and in
// turn takes the one that collides least with all the others.

import { arc, beside, boundsOf, direction, distance, holds, moved, overlap, sideways } from "./geometry.js";
import { placesOf } from "./places.js";

const CLEARANCE = 3;
const STUB = 30;
const MAX_ROUNDS = 3;
const MAX_CHOICES = 120; // fewer rounds for a large model, so that the page never stalls
const COLLISION = 100;

const course = (points, label, cost) => ({
  points,
  label,
  cost,
  sparse: points.filter((_, i) => i % 2 === 0),
  bounds: boundsOf(
    [
      points[0],
      points[points.length >> 2],
      points[points.length >> 1],
      points[(3 * points.length) >> 2],
      points.at(-1),
    ],
    label ? [label] : [],
  ),
});
const outside = (points, ...boxes) =>
  points.filter((point) => !boxes.some((box) => holds(box, point, CLEARANCE)));
const centre = ({ x, y }) => [x, y];

/** Courses between two boxes. Of two opposite flows, each keeps to its own side. */
function linkCourses(arrow, from, to, isPaired) {
  const shift = (box) => moved(centre(box), sideways(direction(centre(from), centre(to))), isPaired ? 9 : 0);
  return [0, 28, -28, 56, -56, 96, -96].flatMap((bulge) => {
    const points = outside(arc(shift(from), shift(to), bulge), from, to);
    return [0.5, 0.35, 0.65].flatMap((share) => {
      const i = Math.floor(share * (points.length - 1));
      const left = sideways(direction(points[i], points[i + 1]));
      return [1, -1].map((side) => {
        const away = left.map((part) => side * part);
        const cost =
          (bulge ? 8 + Math.abs(bulge) / 6 : 0) +
          12 * Math.abs(share - 0.5) +
          (away[1] - away[0] > 0 ? 1 : 0);
        return course(points, beside(points[i], away, arrow.size, 5), cost);
      });
    });
  });
}

/** Short courses between a box and the outside, best in the direction `wanted`. */
function stubCourses(arrow, box, wanted, middle) {
  const outward = direction(centre(middle), centre(box));
  const rays = [-1, 0, 1].flatMap((dx) => [-1, 0, 1].map((dy) => [dx, dy])).filter(([dx, dy]) => dx || dy);
  return rays.flatMap(([dx, dy]) => {
    const way = direction([0, 0], [dx, dy]);
    const slides = dx && dy ? [0] : [0, -0.28, 0.28];
    return slides.flatMap((slide) =>
      [STUB, 2 * STUB].flatMap((length) => {
        const reach = dx && dy ? 0 : CLEARANCE;
        const root = [
          box.x + dx * (box.width / 2 + reach) + dy * slide * box.width,
          box.y + dy * (box.height / 2 + reach) + dx * slide * box.height,
        ];
        const tip = moved(root, way, length);
        const points = arrow.source ? arc(root, tip, 0) : arc(tip, root, 0);
        const cost =
          3 * distance(way, wanted) +
          2 * distance(way, outward) +
          (dx && dy ? 2 : 0) +
          (slide ? 4 : 0) +
          (length > STUB ? 6 : 0);
        const sides =
          dx && dy
            ? [
                [0, dy],
                [dx, 0],
              ]
            : [[dx, dy]];
        const labels = sides.map((side) => beside(tip, side, arrow.size, 4));
        const nudged = dy
          ? [-1, 1].map((sign) => ({
              ...labels[0],
              x: labels[0].x + sign * Math.max(0, arrow.size.width / 2 - 8),
            }))
          : [];
        return [
          ...labels.map((label) => course(points, label, cost)),
          ...nudged.map((label) => course(points, label, cost + 3)),
        ];
      }),
    );
  });
}

/** A flow back into its own box, as when a booster resets the age of immunity. */
function loopCourses(arrow, box) {
  return [-1, 1].map((side) => {
    const end = (x) => [box.x + side * x, box.y + side * (box.height / 2 + CLEARANCE)];
    const points = arc(end(20), end(-20), 34);
    return course(points, beside(points[points.length >> 1], [0, side], arrow.size, 4), 0);
  });
}

/** Dashed courses from an infectious box to the arrow of the infections that it causes. */
function influenceCourses(box, infection) {
  return [0.5, 0.32, 0.68, 0.15, 0.82].flatMap((share) => {
    const i = Math.floor(share * (infection.points.length - 1));
    const [aim, along] = [infection.points[i], direction(infection.points[i], infection.points[i + 1])];
    return [0, 25, -25, 45, -45, 70, -70, 100, -100, 135, -135, 175, -175].flatMap((bulge) => {
      const points = outside(arc(centre(box), aim, bulge), box).filter((point) => distance(point, aim) > 5);
      if (points.length < 6) return [];
      const arrival = direction(points.at(-2), points.at(-1));
      const glancing = Math.abs(arrival[0] * along[0] + arrival[1] * along[1]) ** 4;
      return [course(points, null, points.length / 12 + 30 * glancing + 6 * Math.abs(share - 0.5))];
    });
  });
}

function conflict(a, b) {
  if (!overlap(a.bounds, b.bounds, 14)) return 0;
  const covers = (label, other, margin) => label && other.sparse.some((point) => holds(label, point, margin));
  const touch = (margin) => covers(a.label, b, margin) || covers(b.label, a, margin);
  // A line of influence follows its arrow wherever that goes: only the label need keep clear of it.
  const near = (b.follows ? [] : a.sparse).filter(
    (point) => holds(b.bounds, point, 14) && b.sparse.some((other) => distance(point, other) < 8),
  );
  const labels =
    a.label && b.label
      ? overlap(a.label, b.label, 3)
        ? COLLISION
        : overlap(a.label, b.label, 12)
          ? 5
          : 0
      : 0;
  return labels + (touch(11) ? (touch(3) ? COLLISION : 5) : 0) + near.length * (a.label && b.label ? 6 : 2.5);
}

function choose(courses, others, boxes, frame) {
  let best = null;
  for (const candidate of courses.toSorted((a, b) => a.cost - b.cost)) {
    if (candidate.cost >= best?.total) break;
    const { bounds, label, sparse } = candidate;
    let cost =
      candidate.cost + Math.max(0, Math.abs(bounds.x - frame.x) + bounds.width / 2 - frame.width / 2) / 2;
    for (const box of boxes) {
      if (!overlap(bounds, box, 4)) continue;
      if (label && overlap(label, box, 3)) cost += 2 * COLLISION;
      if (sparse.slice(2, -2).some((point) => holds(box, point, 2))) cost += 2 * COLLISION;
    }
    for (const other of others) if (!best || cost < best.total) cost += conflict(candidate, other);
    if (!best || cost < best.total) best = { ...candidate, total: cost };
  }
  return best;
}

function placedBoxes({ boxes, arrows }, upright) {
  const number = (name) => boxes.findIndex((box) => box.name === name);
  const links = arrows.filter(({ source, target }) => source && target && source !== target);
  const pulls = links.flatMap(({ kind, source, target, infectors }) => {
    const [from, to] = [number(source), number(target)];
    const weight =
      kind === "infection"
        ? 3
        : kind === "production"
          ? 1
          : boxes[from].infected && boxes[to].infected
            ? 2
            : 1;
    // A flow back to an earlier state, such as waning, may point any way.
    const flow = from < to || kind === "infection" ? { from, to } : { from: to, to: from };
    const infecting = infectors
      .map(number)
      .filter((i) => i !== to)
      .map((i) => ({ from: i, to, weight: 0.2 }));
    return [{ ...flow, weight, drawn: true }, ...infecting];
  });
  const places = placesOf(boxes.length, pulls, upright ? 2 : Math.max(3, Math.ceil(Math.sqrt(boxes.length))));
  const cells = places.map((place) => (upright ? place.toReversed() : place));
  const largest = (items, side) => Math.max(0, ...items.map(({ size }) => size[side]));
  const [width, height] = [largest(boxes, "width"), largest(boxes, "height")];
  const xs = [0];
  for (let column = 1; column < boxes.length; column++) {
    const spansGap = ([x0, y0], [x1, y1]) => y0 === y1 && Math.max(x0, x1) === column;
    const labels = links.filter(({ source, target }) =>
      spansGap(cells[number(source)], cells[number(target)]),
    );
    xs.push(xs.at(-1) + width + Math.max(upright ? 80 : 120, largest(labels, "width") + (upright ? 24 : 52)));
  }
  const down = height + Math.max(upright ? 112 : 96, largest(links, "height") + 70);
  return boxes.map((box, i) => ({ ...box, x: xs[cells[i][0]], y: cells[i][1] * down, width, height }));
}

/**
 * Takes boxes and arrows that have a `size`. Gives the boxes with their centres, and `routes`: the arrows and
 * the lines of influence, each with its `points` and the box of its `label`. It runs downward if `width` is too
 * little for it to run across.
 */
export function layOut(diagram, width) {
  const [lying, standing] = [false, true].map((turned) => placedBoxes(diagram, turned));
  const upright = boundsOf([], lying).width > Math.max(width - 20, boundsOf([], standing).width);
  const boxes = upright ? standing : lying;
  const box = (name) => boxes.find((entry) => entry.name === name);
  const frame = { ...boundsOf([], boxes), width };
  const coursesOf = (arrow) => {
    const { source, target } = arrow;
    if (source === target) return loopCourses(arrow, box(source));
    if (!source) return stubCourses(arrow, box(target), upright ? [-0.6, -0.8] : [-0.3, -0.95], frame);
    if (!target) return stubCourses(arrow, box(source), upright ? [0, 0.3] : [0, 1], frame);
    const isPaired = diagram.arrows.some((other) => other.source === target && other.target === source);
    return linkCourses(arrow, box(source), box(target), isPaired);
  };
  const flows = diagram.arrows.map((arrow) => ({ arrow, courses: coursesOf(arrow) }));
  const links = flows.filter(({ arrow }) => arrow.source && arrow.target);
  const influences = flows.flatMap((flow) =>
    flow.arrow.infectors.map((name) => ({
      arrow: { kind: "influence", source: name, active: flow.arrow.active },
      flow,
    })),
  );
  const stubs = flows.filter((flow) => !links.includes(flow));
  const routes = [...links, ...stubs, ...influences];
  for (let round = 0; round < Math.min(MAX_ROUNDS, MAX_CHOICES / routes.length); round++) {
    for (const route of routes) {
      const courses = route.courses ?? influenceCourses(box(route.arrow.source), route.flow.taken);
      const others = routes
        .filter((other) => other !== route && other.taken)
        .map(({ taken, flow }) => ({ ...taken, follows: flow === route }));
      route.taken = choose(courses, others, boxes, frame);
    }
  }
  const taken = routes
    .filter((route) => route.taken)
    .map(({ arrow, taken: { points, label } }) => ({ arrow, points, label }));
  const bounds = boundsOf(
    taken.flatMap(({ points }) => points),
    [...boxes, ...taken.map(({ label }) => label).filter(Boolean)],
  );
  return { boxes, routes: taken, bounds };
}
