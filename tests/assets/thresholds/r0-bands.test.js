import assert from "node:assert/strict";
import { test } from "node:test";

import { bandColours, bandsOf } from "../../../assets/thresholds/r0-bands.js";

const between = (low, high) => [Array.from({ length: 400 }, (_, i) => low * (high / low) ** (i / 399))];
const RANGES = [
  [0.5, 7],
  [0.9, 1.1],
  [2, 3],
  [40, 900],
  [1e-3, 0.2],
  [0.01, 100],
  [2, 2],
];

test("the bands cover the values and little more, with 1 as an edge", () => {
  for (const [low, high] of RANGES) {
    const { edges } = bandsOf(between(low, high));
    assert.ok(edges.length >= 3 && edges.length <= 15, `${edges}`);
    assert.ok(
      edges[0] <= 1.1 * low && edges[1] >= low && edges.at(-1) >= high / 1.1 && edges.at(-3) <= high,
      `${edges}`,
    );
    assert.equal(edges.includes(1), edges[0] <= 1 && 1 <= edges.at(-1));
  }
});

test("each edge lies at its own number, with no kink there", () => {
  for (const range of RANGES) {
    const { edges, placeOf } = bandsOf(between(...range));
    edges.forEach((edge, i) => {
      const [below, at, above] = [1 - 1e-7, 1, 1 + 1e-7].map((factor) => placeOf(edge * factor));
      assert.ok(Math.abs(at - i) < 1e-9 && Math.abs((above - at) / (at - below) - 1) < 1e-2, `${edge}`);
    });
  }
});

test("zeros have a place, and gaps stay gaps", () => {
  for (const rows of [[[0, 0]], [[NaN]], [[0, NaN, ...between(0.1, 10)[0]]]]) {
    const { placeOf } = bandsOf(rows);
    assert.ok(Number.isFinite(placeOf(0)) && Number.isNaN(placeOf(NaN)));
  }
});

test("bands are blue below 1 and red above, however few lie on a side", () => {
  const scale = bandColours(
    [0.8, 1, 2, 3, 5],
    [
      [0, "#0000ff"],
      [1, "#ff0000"],
    ],
  );
  const isRed = ([, colour]) => Number(colour.match(/\d+/)[0]) > 128;
  assert.deepEqual(scale.map(isRed), [false, true, true, true]);
});
