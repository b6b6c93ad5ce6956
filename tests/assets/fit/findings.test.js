import assert from "node:assert/strict";
import { test } from "node:test";

import { intervalWords, listed, scatterWords } from "../../../assets/fit/findings.js";

test("an open end says how far the interval reaches", () => {
  const words = (low, high) => intervalWords({ low, high, reach: [0.5, 40] }).join(" ");
  assert.equal(words(0.5, 40), "0.5 to 40");
  assert.equal(words(0.5, null), "0.5 to above 40");
  assert.equal(words(null, null), "not determined");
});

test("fitted scales and R0 follow the parameters", () => {
  const task = { vary: [{ name: "k" }], series: [{ name: "a", noise: "poisson" }, { name: "b", noise: "negative-binomial" }] };
  const result = { estimates: { k: {} }, scales: [null, {}], r0: {}, overlays: [{ scatter: null }, { scatter: 4 }] };
  assert.deepEqual(listed(result, task).map(({ name }) => name), ["k", "Scale of b", "R₀"]);
  assert.equal(scatterWords(result, task), " The counts of b have a dispersion k of 4.");
});
