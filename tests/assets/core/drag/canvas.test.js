import assert from "node:assert/strict";
import { test } from "node:test";

import { dashesOf, stretchesOf } from "../../../../assets/core/drag/canvas.js";

test("a curve breaks at its gaps", () => {
  const stretches = stretchesOf([0, 1, 2, 3, 4, 5, 6], [5, 6, NaN, 7, 8, null, 9], (x, y) => [x, -y]);
  assert.deepEqual(stretches, [
    [
      [0, -5],
      [1, -6],
    ],
    [
      [3, -7],
      [4, -8],
    ],
  ]);
});

test("dashes are named or given in pixels", () => {
  const dashes = ["solid", "dash", "5px,4px"].map((dash) => dashesOf({ dash, width: 2 }));
  assert.deepEqual(dashes, [[], [9, 9], [5, 4]]);
});
