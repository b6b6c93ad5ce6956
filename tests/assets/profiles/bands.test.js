import assert from "node:assert/strict";
import { test } from "node:test";

import { bandNotes, spanOf } from "../../../assets/profiles/bands.js";

test("bands that fill the axis need no note", () => {
  assert.deepEqual(bandNotes([0, 20, 60], [0, 80]), []);
});

test("bands past the axis are named, and so is the one that it cuts", () => {
  assert.deepEqual(bandNotes([0, 40, 70, 80], [0, 60]), [
    "The bands from 70 and 80 lie outside the model's ages, 0 to 60, so contacts with them are left out.",
    "The band from 40 is cut short by the end of the axis.",
  ]);
});

test("a band below the axis, and ages below the first band", () => {
  assert.match(bandNotes([0, 15], [15, 50]).join(), /^The band from 0 lies outside[^.]*\.$/);
  assert.match(bandNotes([18, 30], [0, 50]).join(), /^Ages below 18/);
});

test("the span of a kernel that was sampled in single precision", () => {
  const ages = Float32Array.from({ length: 48 }, (_, i) => ((i + 0.5) * 80) / 48);
  assert.deepEqual(spanOf({ ages, matrix: [] }), [0, 80]);
});
