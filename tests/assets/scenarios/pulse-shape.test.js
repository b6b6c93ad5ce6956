import assert from "node:assert/strict";
import { test } from "node:test";

import {
  freshPulse,
  readShare,
  timedAs,
  withPulseOutputs,
  writeShare,
} from "../../../assets/scenarios/pulse-shape.js";

const states = [
  { name: "i", axis: "host", infected: true },
  { name: "s", axis: "host", unit: "people" },
  { name: "r", axis: "host" },
  { name: "B", axis: null },
];

test("a share among some ages reads back as it was written", () => {
  assert.equal(writeShare({ share: 0.85, youngest: 0.75, oldest: 15 }), "where(0.75 <= a < 15, 0.85, 0)");
  for (const [youngest, oldest] of [
    [0, undefined],
    [undefined, 2e7],
    [1e-5, 15],
  ]) {
    const parts = { share: 1e-4, youngest, oldest };
    assert.deepEqual(readShare(writeShare(parts)), parts);
  }
  assert.deepEqual(
    [readShare(String(writeShare({ share: 0.5 }))), readShare("cover*2")],
    [{ share: 0.5 }, null],
  );
});

test("a new pulse takes a free name, and stays on its source's axis", () => {
  const [name, pulse] = freshPulse({ states, pulses: [{ name: "pulse1" }] }, ["pulse2"], 100);
  assert.deepEqual([name, pulse], ["pulse3", { label: "Pulse 3", from: "s", to: "r", share: 0.5, time: 10 }]);
});

test("a pulse at an age keeps nothing of a campaign's times and ages", () => {
  const campaign = { label: "A", from: "s", to: "r", share: "where(a < 5, 0.8, 0)", time: 1, every: 2 };
  assert.deepEqual(timedAs("age", campaign, { axis: { span: [0, 80] } }), {
    label: "A",
    from: "s",
    to: "r",
    share: 0.8,
    age: 4,
  });
});

test("a scenario's pulse adds its count, in place of the model's of that name", () => {
  const model = { states, outputs: [{ name: "dose_moved", label: "Old" }] };
  const { outputs } = withPulseOutputs(model, { pulses: { dose: { from: "s" } } });
  assert.deepEqual(outputs, [{ name: "dose_moved", label: "dose, moved so far", unit: "people" }]);
});
