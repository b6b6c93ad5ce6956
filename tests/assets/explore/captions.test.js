import assert from "node:assert/strict";
import { test } from "node:test";

import { heatmapCaption } from "../../../assets/explore/captions.js";

test("the heatmap's caption gives its scale and its error, or says that none is known", () => {
  assert.equal(
    heatmapCaption({ density: { error: 0.015 }, log: true }),
    "Log colours. Estimated error: 2% of the highest value.",
  );
  assert.equal(heatmapCaption({ density: { error: null } }), "Its error is not estimated.");
});
