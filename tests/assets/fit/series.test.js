import assert from "node:assert/strict";
import { test } from "node:test";

import { added, allSeries, chosen, removed, setupOf } from "../../../assets/fit/series.js";

const dated = (name, origin) => ({ data: { name, origin, isCalendar: true }, start: 0 });
const names = (setup) => allSeries(setup).map(({ data }) => data.name);
const first = { ...dated("a", 100), others: [], place: 0 };

test("series keep their order, whichever is shown", () => {
  const three = added(added(first, dated("b", 100)), dated("c", 100));
  assert.equal(three.data.name, "c");
  assert.deepEqual(names(chosen(three, 1)), ["a", "b", "c"]);
  assert.deepEqual(names(removed(chosen(three, 1))), ["a", "c"]);
  assert.deepEqual(names(removed(first)), []);
});

test("dated series keep their distance, and none begins before time 0", () => {
  const starts = (origin) => allSeries(added(first, dated("b", origin))).map(({ start }) => start);
  assert.deepEqual(starts(107), [0, 7]);
  assert.deepEqual(starts(97), [3, 0]);
});

test("a saved fit becomes a setup", () => {
  const series = { by: "age", x: [2, 4], ends: [], y: [1, 2], match: ["c", "r"], scale: null, noise: "normal" };
  const setup = setupOf({ series: [series], vary: [{ name: "k" }] }, { digest: "d", time_unit: "year" }, "years");
  assert.deepEqual([setup.data.name, setup.data.ends, setup.data.axis], ["c + r", [2, 4], "Age (years)"]);
  assert.deepEqual([setup.fitsScale, setup.bounds], [true, [{ name: "k", model: "d" }]]);
});
