import assert from "node:assert/strict";
import { test } from "node:test";

import { seasonsOf } from "../../../assets/analysis/seasons.js";

test("only season schedules repeat", () => {
  const [beta, p] = [{ kind: "season" }, { kind: "steps" }];
  assert.deepEqual(seasonsOf({ schedules: { beta, p } }), { schedules: { beta } });
  assert.deepEqual([seasonsOf({ schedules: { p } }), seasonsOf({})], [{}, {}]);
});
