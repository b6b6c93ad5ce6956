// Lints every script except those of release 1.0, which .ci/unlinted-scripts.txt lists. That list never grows.

import { readFileSync } from "node:fs";

import js from "@eslint/js";
import globals from "globals";

const unlinted = readFileSync(new URL(".ci/unlinted-scripts.txt", import.meta.url), "utf8").match(/\S+/g);

export default [
  { ignores: [...unlinted, ".venv/", "build/", "dist/"] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-eval": "error",
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
    },
  },
  {
    files: ["assets/**", "benchmarks/**"],
    languageOptions: {
      ecmaVersion: 2022,
      globals: { ...globals.browser, MathJax: "readonly", Plotly: "readonly" },
    },
  },
  { files: ["eslint.config.js", "tests/**"], languageOptions: { globals: globals.node } },
];
