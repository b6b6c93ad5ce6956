import assert from "node:assert/strict";
import { test } from "node:test";

import { branchNames, competitors, invasionMeaning } from "../../../assets/stability/strains.js";

const NAMES = ["I", "J"];
const point = (branch, I, J) => ({ branch, values: { S: 1, I, J } });
const threshold = (I, J, invaders) => ({ kind: "threshold", values: { S: 1, I, J }, invaders });

test("the competitors are the infected states, or else all", () => {
  assert.deepEqual(competitors([{ name: "S" }, { name: "I", infected: true }]), ["I"]);
  assert.deepEqual(competitors([{ name: "prey" }, { name: "fox" }]), ["prey", "fox"]);
});

test("a branch is named for its residents, not for the threshold where it starts", () => {
  const names = branchNames([point(0, 0, 0), point(1, 0, 2), point(2, 0, 2), point(2, 1, 1)], NAMES);
  assert.deepEqual(Object.fromEntries(names), { 1: { name: "J only", rank: 0 }, 2: { name: "Coexistence", rank: 1 } });
});

test("the branches of one strain get no names", () => {
  assert.equal(branchNames([point(0, 0, 0), point(1, 1, 1), point(2, 3, 3)], NAMES).size, 0);
});

test("a threshold says who invades whom", () => {
  assert.match(invasionMeaning(threshold(0, 1, ["I"]), NAMES), /I can invade J/);
  assert.match(invasionMeaning(threshold(0, 0, ["I"]), NAMES), /I can take hold alone/);
  assert.equal(invasionMeaning(threshold(0, 0, ["I", "J"]), NAMES), null);
  assert.equal(invasionMeaning({ ...threshold(1, 1, []), kind: "fold" }, NAMES), null);
});
