import assert from "node:assert/strict";
import { test } from "node:test";

import * as symbols from "../../../assets/core/symbols.js";

const named = (name, label = name) => ({ name, label });

test("a name is a letter with marks and subscripts, or else words", () => {
  assert.deepEqual(symbols.symbolOf("Lambda_i"), { head: "Λ", below: "i" });
  assert.deepEqual(symbols.symbolOf("gamma1_mu_star"), { head: "γ*", below: "1,μ" });
  for (const name of ["age_effect", "_x", "x__y", "constructor"]) assert.equal(symbols.symbolOf(name), null);
});

test("plain text has the symbol where Unicode can write it", () => {
  assert.deepEqual(["beta2", "S0", "β", "mu_c", "age_effect"].map(symbols.readable), [
    "β₂",
    "S₀",
    "β",
    "μ_c",
    "age effect",
  ]);
  assert.equal(symbols.labelOf({ ...named("Lambda_i_a"), axes: ["age"] }), "Λᵢ");
});

test("a title adds a symbol only if it is well written, or needed", () => {
  const [acute, chronic] = [named("mu_a", "Deaths"), named("mu_c", "Deaths")];
  assert.deepEqual(
    [acute, chronic].map((entry) => symbols.titleOf(entry)),
    ["Deaths, μₐ", "Deaths"],
  );
  assert.equal(symbols.titleOf(chronic, [acute, chronic]), "Deaths, μ_c");
  assert.equal(symbols.briefly("mu_c", [chronic]), "Deaths");
});

test("only the name in a sentence is replaced", () => {
  assert.equal(
    symbols.withSymbol("beta from a table of 3 ages (beta.csv)"),
    "β from a table of 3 ages (beta.csv)",
  );
  assert.equal(symbols.typesetSentence("R0 is 1.5e-07 for R0_a"), "R₀ is 1.5 × 10⁻⁷ for R0_a");
  assert.equal(symbols.withSymbol("pi day"), "pi day");
  assert.equal(symbols.withBriefName("The number nu2 or nu = 1", "nu", []), "The number nu2 or ν = 1");
});

test("the unit 1 is not shown", () =>
  assert.deepEqual(["1", "1/day", undefined].map(symbols.shownUnit), ["", "1/day", ""]));
