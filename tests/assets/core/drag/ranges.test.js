import assert from "node:assert/strict";
import { test } from "node:test";

import { extentOn, heldRange } from "../../../../assets/core/drag/ranges.js";

test("an axis holds while the data fit it and fill enough of it", () => {
  const current = [0, 10];
  for (const extent of [
    [0, 10],
    [0, 3.5],
    [0, 0],
    [Infinity, -Infinity],
  ])
    assert.equal(heldRange(current, extent), current);
});

test("data that leave an axis get room to grow, and data that it dwarfs get a snug one", () => {
  assert.deepEqual(heldRange([0, 10], [0, 12]), [0, 18]);
  assert.deepEqual(heldRange([0, 10], [0, 1]), [0, 1.06]);
  assert.deepEqual(heldRange([-1, 1], [-3, 1]), [-5, 1.24]);
});

test("wherever a drag leaves an axis, a full picture within 2% of its preview does not move it", () => {
  let range = [0, 1];
  for (let step = 0; step < 2000; step++) {
    const top = Math.exp(8 * Math.sin(step / 90));
    range = heldRange(range, [0, top], { clearance: 0.025 });
    assert.ok(top <= range[1]);
    for (const full of [0.98 * top, 1.02 * top])
      assert.equal(heldRange(range, [0, full], { dragging: false, clearance: 0.025 }), range);
  }
});

test("an extent is in the axis's own units, and leaves out gaps", () => {
  assert.deepEqual(extentOn({}, [[3, null, NaN], [5]]), [3, 5]);
  assert.deepEqual(extentOn({ rangemode: "tozero" }, [[-1e-9, 5]]), [0, 5]);
  assert.deepEqual(extentOn({ autorangeoptions: { include: 9 } }, [[3, 5]]), [3, 9]);
  assert.deepEqual(
    extentOn({ type: "log", autorangeoptions: { minallowed: -6 } }, [[0, 1e-30, 100]]),
    [-6, 2],
  );
});
