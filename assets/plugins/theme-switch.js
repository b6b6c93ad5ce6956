// Chooses the light or dark theme: the visitor's own choice if there is one, and else the system's.

import { shellElement } from "../core/status.js";
import { recall, remember } from "../core/storage.js";

const system = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;
let chosen = recall("theme");

function apply() {
  const isDark = chosen ? chosen === "dark" : system.matches;
  root.dataset.theme = isDark ? "dark" : "light";
}

apply();
system.addEventListener("change", apply);
addEventListener("storage", ({ key }) => {
  if (!key?.endsWith(".theme")) return;
  chosen = recall("theme"); // another tab has switched
  apply();
});
shellElement("theme-toggle").then((toggle) =>
  toggle.addEventListener("click", () => {
    chosen = root.dataset.theme === "dark" ? "light" : "dark";
    remember("theme", chosen);
    apply();
  }),
);
