import assert from "node:assert/strict";
import { test } from "node:test";

import { exactText, formatNumber, parseNumber } from "../../../assets/core/format.js";

test("numbers are shown to three digits, with powers of ten at the extremes", () => {
  const shown = [12345.6, 0.012345, -1.2345e-5, Infinity, NaN].map((value) => formatNumber(value));
  assert.deepEqual(shown, ["12,346", "0.0123", "−1.23 × 10⁻⁵", "∞", "–"]);
});

test("what a box shows reads back as the same number", () => {
  for (const value of [0, 0.1 + 0.2, -1 / 3e9, 6.02e23]) assert.equal(parseNumber(exactText(value)), value);
});

test("fractions and decimal commas are read, and what is ambiguous or infinite is not", () => {
  assert.deepEqual(["1/4", "0,5", "1,000", "1/0", ""].map(parseNumber), [0.25, 0.5, null, null, null]);
});
