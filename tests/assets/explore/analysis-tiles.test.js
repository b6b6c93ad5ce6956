import assert from "node:assert/strict";
import { test } from "node:test";

import { analysisTiles, drawnEquilibrium } from "../../../assets/explore/analysis-tiles.js";

const model = {
  time_unit: "year",
  states: [{ name: "I", label: "Infected", unit: "people", infected: true }],
  outputs: [
    { name: "prevalence", label: "Prevalence", unit: "people" },
    { name: "ill", label: "Ill", unit: "share" },
  ],
};
const equilibrium = {
  kind: "endemic",
  stable: true,
  levels: { I: 0.25, prevalence: 0.25, ill: 0.1 },
  profile: {},
};
const answer = { r0: 1.2, r0_is_threshold: true, growth_rate: 0.5, equilibrium };
const tiles = (changes) => analysisTiles({ ...answer, ...changes }, model, { isPreview: false });

test("the periodic R0 decides, and an average on the other side of 1 is pointed out", () => {
  const { r0, growth } = tiles({
    r0: null,
    r0_is_threshold: false,
    periodic: { period: 1, averaged_r0: 1.2, r0: 0.9, growth_rate: -0.1, r0_is_threshold: true },
  });
  assert.deepEqual([r0.title, r0.value, r0.unit, r0.tone], ["Periodic R₀", "0.9", "averaged: 1.2", "good"]);
  assert.match(r0.words, /wrong side/);
  assert.match(growth.words, /halves/);
});

test("a growth rate is shown where there is no R0, with no word of arrivals", () => {
  const none = { r0: null, r0_is_threshold: false };
  const periodic = { period: 1, r0: null, growth_rate: -0.1, r0_is_threshold: true };
  assert.match(tiles(none).growth.words, /^A small outbreak doubles/);
  assert.match(tiles({ ...none, growth_rate: null, periodic }).growth.words, /^A small outbreak halves/);
});

test("the R0 without seasons gives no verdict", () => {
  const { r0 } = tiles({ period: 1, periodic: null });
  assert.deepEqual([r0.value, r0.unit, r0.tone], ["1.2", "base value", undefined]);
});

test("steady shares are not shown as people, nor drawn against them", () => {
  assert.deepEqual([tiles({}).endemic.value, tiles({ in_shares: true }).endemic.value], ["0.25", "25%"]);
  const { levels, profile } = drawnEquilibrium({ ...answer, in_shares: true }, model);
  assert.deepEqual([levels, profile], [{ ill: 0.1 }, null]);
});

test("a figure that is left out points to its note, and an unverified stability is said", () => {
  const { r0, endemic } = tiles({ r0: null, equilibrium: { ...equilibrium, stable: null } });
  assert.equal(r0.unit, "see the note");
  assert.match(endemic.words, /not verified/);
});
