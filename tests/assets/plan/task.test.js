import assert from "node:assert/strict";
import { test } from "node:test";

import { budgetAxes, staircase } from "../../../assets/plan/figures.js";
import { commandFor, readTask, withPlan } from "../../../assets/plan/task.js";

const known = { quantities: ["r0", "endemic:doses"], parameters: ["p"], profiles: ["rate"] };
const task = {
  objective: "endemic:doses",
  maximize: false,
  limits: [{ quantity: "r0", relation: "<=", value: 1 }],
  parameters: [{ name: "p", low: 0, high: 1 }],
  profiles: [{ name: "rate", low: 0, high: 2, bands: [0, 5] }],
  starts: 4,
};

test("a link's task is read only if it fits the model", () => {
  assert.deepEqual(readTask(JSON.stringify(task), known), task);
  const misfits = [{ objective: "x" }, { limits: [null] }, { parameters: "p" }, { profiles: [{ name: "rate", low: 0, high: 1 }] }];
  for (const misfit of misfits) assert.equal(readTask(JSON.stringify({ ...task, ...misfit }), known), null);
  for (const text of [null, "{", "3"]) assert.equal(readTask(text, known), null);
});

test("the command asks the same question", () => {
  const options = '--minimize endemic:doses --subject-to "r0<=1" --vary p=0:1 --vary-profile rate=0:2 --bands 0,5 --starts 4';
  assert.equal(commandFor(task, "s.json"), `agescope optimize --scenario s.json ${options}`);
  assert.equal(commandFor({ ...task, profiles: [...task.profiles, { bands: [0] }] }, "s.json"), null);
});

test("a plan keeps the scenario's other changes", () => {
  assert.deepEqual(withPlan({ parameters: { a: 1, p: 0 } }, { parameters: { p: 2 }, profiles: {} }).parameters, { a: 1, p: 2 });
});

test("bands cover the whole axis, and the cost goes across", () => {
  assert.deepEqual(staircase({ x: [1, 5], y: [2, 3] }, [0, 9]), { x: [0, 5, 9], y: [2, 3, 3] });
  assert.deepEqual(budgetAxes(task, "r0", "endemic:doses"), ["endemic:doses", "r0"]);
  assert.deepEqual(budgetAxes({ objective: "r0" }, "endemic:doses", "endemic:doses"), ["endemic:doses", "r0"]);
});
