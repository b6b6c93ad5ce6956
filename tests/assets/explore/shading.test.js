import assert from "node:assert/strict";
import { test } from "node:test";

import { needsLog, scaleChooser, shading } from "../../../assets/explore/shading.js";

const field = (valueAt) => [Array.from({ length: 100 }, (_, t) => valueAt(t))];
const [WAVE, PLATEAU] = [field((t) => Math.exp(-t / 3)), field((t) => 1 + t)];

test("log colours are for a picture that they would fill", () => {
  assert.equal(needsLog(WAVE), true);
  for (const rows of [PLATEAU, field(() => 0), field((t) => Number(t < 5))])
    assert.equal(needsLog(rows), false);
});

test("the scale is chosen once for a subject", () => {
  const choose = scaleChooser();
  assert.deepEqual([choose("a", WAVE), choose("a", PLATEAU), choose("b", PLATEAU)], [true, true, false]);
});

test("each tick of a log colour bar stands at the value that it names", () => {
  const { z, zmin, zmax, ticks } = shading([[0, 1e-20, 1, 100]], true, {});
  assert.deepEqual([z, zmin, zmax], [[[-4, -4, 0, 2]], -4, 2]);
  assert.deepEqual(ticks, {
    tickvals: [2, 1, 0, -1, -2, -3],
    ticktext: ["100", "10", "1", "0.1", "0.01", "10⁻³"],
  });
});

test("signed values are shaded on either side of zero, and a rounding below zero is no sign", () => {
  const theme = { diverging: "diverging", faint: "faint" };
  assert.deepEqual(shading([[-3, 1]], true, theme), {
    z: [[-3, 1]],
    zmin: -3,
    zmax: 3,
    colorscale: "diverging",
  });
  assert.equal(shading([[-1e-9, 1]], false, theme).colorscale, "faint");
});
