import assert from "node:assert/strict";
import { test } from "node:test";

import { ESLint } from "eslint";

const eslint = new ESLint();

test("a mistake in a new script fails the lint, in any folder", async () => {
  for (const filePath of ["assets/new.js", "assets/core/new.js", "benchmarks/new.js"]) {
    const [{ messages }] = await eslint.lintText("const unused = misspelt;\n", { filePath });
    assert.deepEqual(messages.map(({ ruleId }) => ruleId).sort(), ["no-undef", "no-unused-vars"]);
  }
});

test("a script of release 1.0 is left alone", async () => {
  assert.equal(await eslint.isPathIgnored("assets/core/live.js"), true);
});
