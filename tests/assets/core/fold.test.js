import assert from "node:assert/strict";
import { test } from "node:test";

import { scrollToShow } from "../../../assets/core/fold.js";

test("the page scrolls as little as makes one card whole", () => {
  const card = (top) => ({ top, bottom: top + 300 });
  assert.equal(scrollToShow([card(100), card(420)], 500), 0);
  assert.equal(scrollToShow([card(-50), card(280)], 500), -58);
  assert.equal(scrollToShow([card(-200), card(230)], 500), 38);
  assert.equal(scrollToShow([], 500), 0);
});
