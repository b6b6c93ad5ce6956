import assert from "node:assert/strict";
import { test } from "node:test";

import { colourAt, edgesOf, pixelsOf } from "../../../assets/core/colours.js";

const SCALE = [
  [0, "#000000"],
  [0.25, "#ff0000"],
  [1, "#ffffff"],
];

test("a colour lies between the stops on either side, and at the ends beyond them", () => {
  const colours = [-1, 0.125, 0.25, 0.5, 2].map((place) => colourAt(SCALE, place));
  assert.deepEqual(colours, [
    [0, 0, 0],
    [128, 0, 0],
    [255, 0, 0],
    [255, 85, 85],
    [255, 255, 255],
  ]);
});

test("a heatmap's first row is the image's last, and a gap is transparent", () => {
  const pixels = pixelsOf({
    z: [
      [2, NaN],
      [6, 99],
    ],
    zmin: 2,
    zmax: 6,
    colorscale: SCALE,
  });
  assert.deepEqual([...pixels], [...Array(8).fill(255), 0, 0, 0, 255, 0, 0, 0, 0]);
});

test("cells reach half their width beyond their middles", () => assert.deepEqual(edgesOf([1, 3, 5]), [0, 6]));
