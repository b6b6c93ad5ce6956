// The few sliders that a class is shown.

import { store } from "../core/store.js";
import { labelOf } from "../core/symbols.js";
import { h } from "../core/ui.js";

const FEW = 3;

/** Those that the link names, or else the ones that were changed, made up to a few with the model's first. */
export function chosenSliders() {
  const known = store.model.parameters.map(({ name }) => name);
  const named = store
    .view("sliders", "")
    .split(",")
    .filter((name) => known.includes(name));
  if (named.length) return named;
  const changed = Object.keys(store.scenario.parameters ?? {});
  return [...new Set([...changed, ...known])].slice(0, Math.max(FEW, changed.length));
}

/** A tick box for each parameter. The last one ticked cannot be cleared. */
export function sliderChooser(onchange) {
  const chosen = new Set(chosenSliders());
  const choice = ({ name, label }) => {
    const box = h("input", { type: "checkbox", value: name, checked: chosen.has(name) });
    box.addEventListener("change", () => {
      box.checked ||= chosen.size === 1;
      chosen[box.checked ? "add" : "delete"](name);
      onchange([...chosen]);
    });
    return h("label", null, box, h("span", null, labelOf({ name, label })));
  };
  return h(
    "fieldset",
    { class: "slider-chooser" },
    h("legend", null, "Sliders to show"),
    store.model.parameters.map(choice),
  );
}
