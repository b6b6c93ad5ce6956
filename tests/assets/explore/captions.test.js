import assert from "node:assert/strict";
import { test } from "node:test";

import { heatmapCaption } from "../../../assets/explore/captions.js";

test("the heatmap's caption gives its scale and its error", () => {
  const caption = (values, log) => heatmapCaption({ density: { values, error_estimate: 0.016 }, log });
  assert.equal(caption([[0, 1]], false), "Estimated error: 2% of the largest total.");
  assert.match(caption([[0, 1]], true), /^Log colours/);
  assert.match(caption([[-1, 1]], true), /linear colours/);
});
