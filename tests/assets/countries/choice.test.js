import assert from "node:assert/strict";
import { test } from "node:test";
import { chosenCountry, withoutCountry } from "../../../assets/countries/choice.js";
import { groupLabels, pyramidFigure } from "../../../assets/countries/figures.js";

const model = { profiles: [{ name: "q" }, { name: "mu", role: "mortality" }, { name: "K", role: "contacts" }] };
const scenario = { profiles: { q: { source: "Survey, 1999: table 2" }, mu: { source: "mine.csv" }, K: { source: "Korea, Rep., 2020: Prem" } } };

test("the country is read from the tables that have roles", () => {
  assert.deepEqual(chosenCountry(model, scenario), { country: "Korea, Rep.", year: 2020 });
  assert.equal(chosenCountry(model, { profiles: { q: scenario.profiles.q, mu: "0.02" } }), null);
});

test("restoring keeps the user's own tables", () => {
  assert.deepEqual(withoutCountry(model, scenario), { profiles: { K: null } });
});

test("a pyramid has men on the left, in shares of everyone", () => {
  const { data } = pyramidFigure({ ages: [0, 5], women: [30, 20], men: [40, 10] }, { colors: [] });
  assert.deepEqual(data.map(({ x }) => x), [[-40, -10], [30, 20]]);
  assert.deepEqual(data[0].y, [2.5, 7.5]);
  assert.deepEqual(groupLabels([0, 5, 10]), ["0–4", "5–9", "10+"]);
});
