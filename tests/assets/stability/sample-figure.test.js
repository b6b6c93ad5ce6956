import assert from "node:assert/strict";
import { test } from "node:test";

import { dotsByPattern, logRange } from "../../../assets/stability/sample-figure.js";

const column = (parameter, I, count) => ({ parameter, values: { I }, repeats_after: count, is_rough: false });

test("a column that repeats shows one round, a chaotic one all, and a gap nothing", () => {
  const gap = { parameter: 4, values: {}, repeats_after: null, gap: "It failed." };
  const groups = dotsByPattern([column(1, [9, 5, 5], 1), column(2, [1, 2, 1], 2), column(3, [3, 1, 4], null), gap], "I");
  assert.deepEqual(
    groups.map(({ rank, y }) => [rank, y]),
    [
      [0, [5]],
      [1, [2, 1]],
      [3, [3, 1, 4]],
    ],
  );
});

test("an infection that has died out does not stretch the logarithmic axis", () => {
  const [low, high] = logRange([1e-3, 1e-5, 1e-200, 0]);
  assert.ok(low < -5 && low > -5.5 && high > -3 && high < -2.5);
  assert.equal(logRange([0]), undefined);
});
