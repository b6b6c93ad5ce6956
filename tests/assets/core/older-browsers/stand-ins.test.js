import assert from "node:assert/strict";
import { test } from "node:test";
import { inflateSync } from "node:zlib";

import {
  any,
  ARRAY_METHODS,
  fromAsync,
  groupBy,
  storedZlib,
} from "../../../../assets/core/older-browsers/stand-ins.js";

test("zlib reads back stored bytes of any length", () => {
  for (const length of [0, 1, 300, 65535, 65536, 140000]) {
    const bytes = Buffer.from(Array.from({ length }, (_, i) => (i * i) % 256));
    assert.deepEqual(inflateSync(storedZlib(bytes)), bytes);
  }
});

test("the array methods change a copy", () => {
  const list = Object.freeze([3, 1, 2]);
  assert.deepEqual(ARRAY_METHODS.toSorted.call(list), [1, 2, 3]);
  assert.deepEqual(ARRAY_METHODS.toReversed.call(list), [2, 1, 3]);
  assert.deepEqual(ARRAY_METHODS.toSpliced.call(list, 1, 1, 7, 8), [3, 7, 8, 2]);
  assert.deepEqual(ARRAY_METHODS.with.call(list, -1, 9), [3, 1, 9]);
});

test("any iterable is grouped or gathered in its order", async () => {
  assert.deepEqual(
    [...groupBy(new Set([1, 2, 3]), (n) => n % 2)],
    [
      [1, [1, 3]],
      [0, [2]],
    ],
  );
  assert.deepEqual(await fromAsync([Promise.resolve(1), 2]), [1, 2]);
});

test("a joint signal aborts with the first reason, also one given earlier", () => {
  const [first, second] = [new AbortController(), new AbortController()];
  const joint = any([first.signal, second.signal]);
  assert.equal(joint.aborted, false);
  second.abort("second");
  first.abort("first");
  assert.deepEqual([joint.reason, any([first.signal]).reason], ["second", "first"]);
});
