// A model's names as a reader knows them: `beta1` as β₁, `Lambda_i` as Λ with a subscript.
// The equations follow the same conventions, in models/display/symbols.py.

import { superscript } from "./format.js";

const WORDS =
  "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega " +
  "varepsilon varphi vartheta Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega";
const LETTERS = "αβγδεζηθικλμνξπρστυφχψωεφϑΓΔΘΛΞΠΣΥΦΨΩ";
const GREEK = new Map(WORDS.split(" ").map((word, i) => [word, LETTERS[i]]));
const SUBSCRIPTS = new Map(
  [..."0123456789aehijklmnoprstuvx"].map((letter, i) => [letter, "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"[i]]),
);
const MARKS = new Map(Object.entries({ bar: "\u0304", hat: "\u0302", tilde: "\u0303", star: "*" }));

const letterOf = (word) => GREEK.get(word) ?? word;

/** `{head, below}` for a name that is a letter with subscripts, and null for one that is words. */
export function symbolOf(name) {
  const [, first, number, rest] = /^(\p{L}+)(\d*)((?:_[\p{L}\d]+)*)$/u.exec(name) ?? [];
  if (!first || [...letterOf(first)].length > 1) return null;
  const parts = [number, ...rest.split("_")].filter(Boolean);
  return {
    head: letterOf(first) + parts.map((part) => MARKS.get(part) ?? "").join(""),
    below: parts
      .filter((part) => !MARKS.has(part))
      .map(letterOf)
      .join(","),
  };
}

/** The symbol in plain text, for a menu or a figure; null if Unicode has no way to write it. */
export function plainSymbol(name) {
  const symbol = symbolOf(name);
  const below = [...(symbol?.below ?? "")].map((letter) => SUBSCRIPTS.get(letter));
  return symbol && below.every(Boolean) ? symbol.head + below.join("") : null;
}

/** A name in plain text, as near to its symbol as that allows. */
export function readable(name) {
  const symbol = symbolOf(name);
  return (
    plainSymbol(name) ??
    (symbol ? `${symbol.head}_${symbol.below}` : name.replaceAll("_", " ").trim() || name)
  );
}

/** A profile is written with its argument, so its symbol drops the `_a`. */
export const bareName = ({ name, axes }) => (axes ? name.replace(/(.)_a$/, "$1") : name);

/** The label of a parameter, profile, state or output; the server gives its name where it has none. */
export const labelOf = (entry) => (entry.label === entry.name ? readable(bareName(entry)) : entry.label);

/** "Recovery rate, δ". A symbol that plain text cannot write is left out, unless one of the `others` has that label. */
export function titleOf(entry, others = []) {
  if (entry.label === entry.name) return labelOf(entry);
  const isAmbiguous = others.some(({ name, label }) => label === entry.label && name !== entry.name);
  const symbol = isAmbiguous ? readable(bareName(entry)) : plainSymbol(bareName(entry));
  return symbol ? `${entry.label}, ${symbol}` : entry.label;
}

/** The shortest that names one of the `entries` well: its symbol, or else its label. */
export function briefly(name, entries) {
  const entry = entries.find((each) => each.name === name) ?? { name, label: name };
  return plainSymbol(bareName(entry)) ?? labelOf(entry);
}

/** One of the server's phrases that begin with a name, such as "beta = 2", with that name made readable. */
export const withSymbol = (phrase) =>
  phrase.replace(/^[\p{L}\d_]+(?= (=|from a|ramps|swings|starts at) )/u, (name) => readable(name));

/** A sentence of the server's with the symbol in place of this name. A name that is a plain word stays. */
export function withBriefName(sentence, name, entries) {
  if (readable(name) === name) return sentence;
  return sentence.replace(/[\p{L}\d_]+/gu, (word) => (word === name ? briefly(name, entries) : word));
}

/** A sentence written for a terminal too, with "R0" and "1e-07" as a page shows them. */
export const typesetSentence = (sentence) =>
  sentence
    .replace(/\bR0\b/g, "R₀")
    .replace(
      /\b(\d(?:\.\d+)?)e([+-]\d+)\b/g,
      (_, digits, power) => `${digits} × 10${superscript(Number(power))}`,
    );

/** The typeset symbol, with the name to type as its tooltip. */
export function symbolElement(name, typed = name) {
  const element = Object.assign(document.createElement("span"), { title: `In formulas and links: ${typed}` });
  const symbol = symbolOf(name);
  element.className = symbol ? "symbol" : "symbol words";
  element.append(symbol?.head ?? readable(name));
  if (symbol?.below) element.appendChild(document.createElement("sub")).append(symbol.below);
  return element;
}

/** A unit to show beside a label: "1", which says that there is none, is left out. */
export const shownUnit = (unit) => (unit === "1" ? "" : (unit ?? ""));
