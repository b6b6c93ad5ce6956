import assert from "node:assert/strict";
import { test } from "node:test";

import { agePulseMarks, timePulseMarks, untrustedMarks } from "../../../assets/explore/marks.js";

const theme = { color: () => "#000000", warning: "#ff0000", font: 12 };
const pulses = [
  { label: "Campaign", times: [2, 6] },
  { label: "Dose", age: 1, axis: "host", since: 4 },
];
const run = { t: [0, 10], pulses };

test("each instant of a pulse has a line, and only the first a label", () => {
  const marks = timePulseMarks(run, theme).map(({ x0, label }) => [x0, label?.text.trim()]);
  assert.deepEqual(marks, [
    [2, "Campaign"],
    [6, undefined],
  ]);
});

test("a pulse at an age is marked on its own axis, from when it begins", () => {
  const [{ x0, x1, y0 }] = agePulseMarks(run, "host", theme, { onHeatmap: true });
  assert.deepEqual([x0, x1, y0], [4, 10, 1]);
  assert.equal(agePulseMarks(run, "host", theme, { onHeatmap: false })[0].x0, 1);
  assert.deepEqual(agePulseMarks(run, "infection", theme, { onHeatmap: true }), []);
});

test("only what lies beyond the trusted time is veiled", () => {
  assert.deepEqual(untrustedMarks(run, theme), []);
  assert.deepEqual(
    untrustedMarks({ ...run, trusted_until: 7 }, theme).map(({ x0, x1 }) => [x0, x1]),
    [[7, 10]],
  );
});
