// Colours a model file. This is for the eye alone: the server is the one that reads it.

import { h } from "../core/ui.js";

const PIECE =
  /(?<string>"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?)|(?<comment>#[^\n]*)|(?<table>(?:^|\n)[ \t]*\[[^\]\n]*\]+)|(?<word>[\p{L}\p{M}\p{N}_.+-]+)(?<equals>[ \t]*=)?/gu;
const IN_FORMULA = /\b(integral|outflow|mix|past|new|where|exp|log|sqrt|sin|cos|abs|min|max)(?=\()/;

function* pieces(text) {
  let end = 0;
  for (const match of text.matchAll(PIECE)) {
    const { string, comment, word, equals } = match.groups;
    yield [null, text.slice(end, match.index)];
    end = match.index + match[0].length;
    if (string) yield* string.split(IN_FORMULA).map((part, i) => [i % 2 ? "function" : "string", part]);
    else if (word) yield [equals ? null : "number", match[0]];
    else yield [comment ? "comment" : "table", match[0]];
  }
  yield [null, text.slice(end)];
}

/** For each line, its pieces as `[kind, text]`. */
export function linesOf(text) {
  const lines = [[]];
  for (const [kind, piece] of pieces(text)) {
    piece.split("\n").forEach((part, i) => {
      if (i) lines.push([]);
      if (part) lines.at(-1).push([kind, part]);
    });
  }
  return lines;
}

export const lineElement = (line) =>
  h(
    "div",
    { class: "editor-line" },
    line.map(([kind, text]) => (kind ? h("span", { class: `toml-${kind}` }, text) : text)),
  );
