import assert from "node:assert/strict";
import { test } from "node:test";

import { axisKey, kindOf, outlineOf } from "../../../../assets/core/drag/outline.js";

const figure = (changes = {}, layout = {}) => ({
  data: [{ name: "S", mode: "lines", x: [0, 1], y: [2, 3], ...changes }],
  layout: { yaxis: { type: "linear" }, ...layout },
});

test("a trace's axis is found by Plotly's naming", () => {
  const keys = [undefined, "y", "y1", "y2", "y11"].map((yaxis) => axisKey({ yaxis }, "y"));
  assert.deepEqual(keys, ["yaxis", "yaxis", "yaxis", "yaxis2", "yaxis11"]);
});

test("only plain curves are painted without Plotly", () => {
  assert.equal(kindOf(figure()), "curves");
  for (const changes of [
    { mode: "markers" },
    { stackgroup: "a" },
    { fill: "tonexty" },
    { x: ["2020-01-01"] },
  ])
    assert.equal(kindOf(figure(changes)), null);
});

test("other numbers keep the outline, and another name, span or layout does not", () => {
  assert.equal(outlineOf(figure({ x: [0, 0.5, 1], y: [7, 8, 9] })), outlineOf(figure()));
  for (const other of [figure({ name: "I" }), figure({ x: [0, 2] }), figure({}, { yaxis: { type: "log" } })])
    assert.notEqual(outlineOf(other), outlineOf(figure()));
});

test("a mark may slide along its axis, but a band may not", () => {
  const marked = (type, x0, x1) =>
    outlineOf(figure({}, { shapes: [{ type, x0, x1, yref: "paper", y0: 0, y1: 1 }] }));
  assert.equal(marked("line", 1, 1), marked("line", 2, 2));
  assert.notEqual(marked("rect", 1, 2), marked("rect", 2, 3));
});
