import assert from "node:assert/strict";
import { test } from "node:test";

import { stacked } from "../../../assets/fit/panels.js";

test("each figure gets its own axes, below the one before", () => {
  const figure = (y) => ({ data: [{ y }], layout: {}, table: { columns: ["x", "y"], rows: [[0, y]] } });
  const { data, layout, table } = stacked([figure(5), figure(6)]);
  assert.deepEqual(data.map((trace) => trace.yaxis), ["y", "y2"]);
  assert.ok(layout.yaxis2.domain[1] < layout.yaxis.domain[0] && layout.yaxis2.domain[0] < 1e-12);
  assert.deepEqual(table.rows, [[1, 0, 5], [2, 0, 6]]);
});
