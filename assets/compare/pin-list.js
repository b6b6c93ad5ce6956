// The list of pinned scenarios, each with its name, what it changes, and what can be done with it.

import { announce } from "../core/status.js";
import { store } from "../core/store.js";
import { withSymbol } from "../core/symbols.js";
import { h, menu } from "../core/ui.js";
import { saveScenario } from "../scenarios/files.js";
import { keyOf, MAX_NAME, pins } from "../scenarios/pins.js";

export const swatch = (color) =>
  h("span", {
    class: color == null ? "compare-swatch current" : "compare-swatch",
    style: color == null ? null : `color: var(--series-${color})`,
  });

/** A scenario in words. Its model is named where it is not the one on the sliders. */
export function summaryOf({ title, changes }, isModelNamed = title !== store.model.title) {
  return (isModelNamed ? `${title}: ` : "") + (changes.map(withSymbol).join("; ") || "default values");
}

function pinRow(color, onremove) {
  const pin = () => pins.list.find((entry) => entry.color === color);
  const rename = () => (pins.change(color, { name: name.value }), (name.value = pin().name));
  const name = h("input", {
    type: "text",
    class: "input",
    maxlength: MAX_NAME,
    "aria-label": "Name of this scenario",
    onchange: rename,
  });
  const baseline = h("input", { type: "radio", name: "baseline", onchange: () => pins.chooseBaseline(color) });
  const about = h("p", { class: "compare-about" });
  const actions = menu("Actions for this scenario", "more", [
    {
      label: "Put on the sliders",
      run: () => store.replace(pin().scenario).catch((error) => announce(error.message, "error")),
    },
    { label: "Replace by the current scenario", run: () => pins.change(color, { scenario: store.scenario }) },
    { label: "Save as a file", run: () => saveScenario(pin().scenario, pin().name) },
    { label: "Remove", run: () => (pins.remove(color), onremove()) },
  ]);
  const element = h(
    "div",
    { class: "compare-pin", role: "group", "data-pin": color },
    swatch(color),
    name,
    about,
    h("label", { class: "compare-baseline" }, baseline, "Baseline"),
    actions,
  );
  const show = (entry) => {
    const { outcome, refusal } = entry;
    element.ariaLabel = entry.name;
    if (document.activeElement !== name) name.value = entry.name;
    baseline.checked = entry.isBaseline;
    about.classList.toggle("control-error", Boolean(refusal));
    const summary = refusal?.message ?? (outcome ? summaryOf(outcome) : "Solving…");
    about.replaceChildren(summary.toLowerCase() === entry.name.toLowerCase() ? "" : summary);
    const badge = (text) => about.append(" ", h("span", { class: "badge" }, text));
    if (keyOf(entry.scenario) === keyOf(store.scenario)) badge("current");
    if (outcome && outcome.time_unit !== store.model.time_unit) badge("not drawn: another unit of time");
  };
  return { element, show };
}

/** Returns the function that shows the pins' entries. Rows are kept, so that none is lost under the hand. */
export function pinList(element, onremove) {
  const rows = new Map();
  return (entries) => {
    for (const [color, row] of rows) {
      if (entries.some((entry) => entry.color === color)) continue;
      row.element.remove();
      rows.delete(color);
    }
    for (const entry of entries) {
      if (!rows.has(entry.color)) {
        rows.set(entry.color, pinRow(entry.color, onremove));
        element.append(rows.get(entry.color).element);
      }
      rows.get(entry.color).show(entry);
    }
  };
}
