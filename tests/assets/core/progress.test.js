import assert from "node:assert/strict";
import { test } from "node:test";

import { progressText } from "../../../assets/core/progress.js";

test("a run that is not over never says 100%", () => {
  assert.deepEqual([0, 0.429, 1].map(progressText), ["Solving… 0%", "Solving… 42%", "Solving… 99%"]);
});
