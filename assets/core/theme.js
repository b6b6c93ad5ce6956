// The design tokens of tokens.css, as values that a figure can use.

export { fade } from "./colours.js";

const listeners = new Set();
let theme = null;

const stops = (colors) => colors.map((color, i) => [i / (colors.length - 1), color]);
// Both run steadily in lightness away from the page's own colour, so "nothing here" looks like nothing.
const SEQUENTIAL = {
  light: stops(["#fbfdf4", "#dcf1c5", "#97d6b9", "#47b5c4", "#2182b9", "#24499e", "#0d1f5c"]),
  dark: stops(["#161c28", "#2b2f6b", "#33619b", "#2b94a3", "#4cc08f", "#b2df6c", "#fdf3a4"]),
};
const DIVERGING = {
  light: stops(["#1b5fa6", "#7fb5dc", "#f6f5f1", "#f0a868", "#b44a07"]),
  dark: stops(["#7cc4f5", "#35699b", "#232a37", "#a35f25", "#ffb066"]),
};

export function currentTheme() {
  if (theme) return theme;
  const style = getComputedStyle(document.documentElement);
  const token = (name) => style.getPropertyValue(`--${name}`).trim();
  const scheme = document.documentElement.dataset.theme === "dark" ? "dark" : "light";
  const colors = Array.from({ length: 8 }, (_, i) => token(`series-${i}`));
  const names = ["text", "muted", "grid", "border", "surface", "accent", "danger", "warning", "good"];
  theme = {
    ...Object.fromEntries(names.map((name) => [name, token(name)])),
    dark: scheme === "dark",
    colors,
    color: (i) => colors[i % colors.length],
    sequential: SEQUENTIAL[scheme],
    // The same colours, more of them spent on low values: for a density with a tall, brief peak.
    faint: SEQUENTIAL[scheme].map(([place, color]) => [place ** 1.8, color]),
    diverging: DIVERGING[scheme],
    family: token("font"),
    line: parseFloat(token("plot-line")),
    font: parseFloat(token("plot-font")),
  };
  return theme;
}

export function refreshTheme() {
  theme = null;
  for (const listener of listeners) listener();
}

export function onThemeChange(listener, signal) {
  listeners.add(listener);
  signal?.addEventListener("abort", () => listeners.delete(listener));
}

new MutationObserver(refreshTheme).observe(document.documentElement, {
  attributeFilter: ["data-theme", "data-mode"],
});
