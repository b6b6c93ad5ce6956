import assert from "node:assert/strict";
import { test } from "node:test";

import { errorBars, observedValues, wilson } from "../../../assets/fit/surveys.js";

test("the ends of Wilson's interval lie 1.96 of their own standard errors from the sample", () => {
  for (const end of wilson(9, 40)) {
    assert.ok(Math.abs(Math.abs(end - 9 / 40) / Math.sqrt((end * (1 - end)) / 40) - 1.96) < 1e-3);
  }
});

test("only a survey is shown as shares with bars", () => {
  assert.deepEqual(observedValues({ y: [1, 4], tested: [4, 4] }), [0.25, 1]);
  assert.ok(errorBars({ y: [4], tested: [4] }).array[0] < 1e-12);
  assert.equal(errorBars({ y: [4] }), undefined);
});
