// The Compare page: the pinned scenarios, and the one on the sliders, side by side.

import { Comparison } from "./compare/comparison.js";
import { casesFigure, choicesOf, quantityFigure } from "./compare/figures.js";
import { caveats, outcomeTable, sameSpan } from "./compare/outcomes.js";
import { pinList, summaryOf, swatch } from "./compare/pin-list.js";
import { announce, whileBusy } from "./core/status.js";
import { store } from "./core/store.js";
import { button, h, select, table, toggle } from "./core/ui.js";
import { csv } from "./frames.js";
import { ask, fileButton, readScenario, saveScenario } from "./scenarios/files.js";
import { keyOf, MAX_NAME, pins } from "./scenarios/pins.js";

function chosenQuantity() {
  const quantities = choicesOf(store.model);
  const named = (wanted) => quantities.find(({ name }) => name === wanted);
  return named(store.view("quantity")) ?? named("prevalence") ?? named(store.model.states[0].name);
}

/** The row of the scenario on the sliders. Returns its name's box and the function that refreshes it. */
function pinningRow(element, comparison) {
  const pin = () => pins.add(name.value.trim() || comparison.suggestedName, store.scenario) && (name.value = "");
  const attributes = {
    type: "text",
    class: "input",
    maxlength: MAX_NAME,
    "aria-label": "Name for the scenario on the sliders",
  };
  const name = h("input", {
    ...attributes,
    placeholder: "Name this scenario",
    onkeydown: ({ key }) => key === "Enter" && pin(),
  });
  const about = h("p", { class: "compare-about" });
  const action = button("Pin", pin, { icon: "pin", primary: true });
  element.append(h("div", { class: "compare-pin" }, swatch(null), name, about, action));
  const show = () => {
    const { unpinned } = comparison;
    action.ariaDisabled = String(!unpinned);
    const isPinned = pins.of(store.scenario);
    about.textContent = unpinned
      ? `Current: ${summaryOf(unpinned.outcome)}`
      : isPinned
        ? "Move a slider, or add an intervention, for another scenario."
        : "";
  };
  return { name, show };
}

function fileTools(comparison, nameOfCurrent) {
  const load = async (file) => {
    const { name, scenario } = await readScenario(file);
    await store.replace(scenario);
    pins.add(name, store.scenario);
  };
  const report = () =>
    whileBusy(async () => {
      if (!comparison.entries.length) return announce("There is no solved scenario to report on yet.", "warning");
      const { saveReport } = await import("./compare/report.js");
      await saveReport(comparison.entries, chosenQuantity(), store.model, Boolean(store.view("log")));
    });
  return [
    fileButton("Load", load, { accept: ".json,application/json", multiple: true, quiet: true }),
    button("Save", () => saveScenario(store.scenario, nameOfCurrent()), { icon: "download", quiet: true }),
    button("Export a report", report, { icon: "report" }),
  ];
}

function showTable(page, entries) {
  const { columns, rows } = outcomeTable(entries, chosenQuantity());
  const named = rows.map(([name, ...cells], i) => [
    h("span", { class: "compare-name" }, swatch(entries[i].color), name),
    ...cells,
  ]);
  page.part("outcomes").replaceChildren(table(columns, named, "Outcomes"));
  page.part("caveats").replaceChildren(...caveats(entries).map((text) => h("p", { class: "muted" }, text)));
  const base = entries.find(({ isBaseline }) => isBaseline)?.outcome;
  const others = entries.filter(
    ({ outcome }) => base && outcome.time_unit === base.time_unit && !sameSpan(outcome, base),
  );
  const align = async () => {
    for (const { color, scenario } of others) {
      if (color == null || keyOf(scenario) === keyOf(store.scenario)) store.patch({ t_end: base.t_end });
      if (color == null) continue;
      // Like the store, a pin leaves a default out, or the two would no longer be known for the same.
      const { defaults } = await ask("model", { scenario });
      pins.change(color, { scenario: { ...scenario, t_end: base.t_end === defaults.t_end ? undefined : base.t_end } });
    }
  };
  if (others.length) page.part("caveats").append(button("Run all for the baseline's time span", align));
}

export default function mount(page) {
  const [overlay, cumulative] = [page.figure("overlay"), page.figure("cumulative")];
  const comparison = new Comparison(page.signal, show);
  const pinning = pinningRow(page.part("pinning"), comparison);
  const showPins = pinList(page.part("pins"), () => pinning.name.focus());

  function show() {
    // The last good picture may stay, but is not drawn anew as if it were the current scenario's.
    if (page.part("outcomes").dataset.state === "refused") comparison.forgetCurrent();
    const { entries } = comparison;
    const [quantity, axes] = [chosenQuantity(), { unit: store.model.time_unit, isLog: Boolean(store.view("log")) }];
    showPins(comparison.pinned);
    pinning.show();
    if (!entries.length) return;
    showTable(page, entries);
    overlay.draw((theme) => quantityFigure(entries, quantity, axes, theme));
    if (store.model.outputs.some(({ name }) => name === "incidence"))
      cumulative.draw((theme) => casesFigure(entries, axes, theme));
    else cumulative.clear("This model has no infection, so it has no cases to count.");
  }

  const nameOfCurrent = () => pinning.name.value.trim() || pins.of(store.scenario)?.name || "";
  page.part("files").append(...fileTools(comparison, nameOfCurrent));
  const saveTable = () => {
    const { columns, rows } = outcomeTable(comparison.entries, chosenQuantity(), { exact: true });
    csv("outcomes.csv", columns, rows);
  };
  page
    .part("outcome-tools")
    .append(button("Download the table (CSV)", saveTable, { icon: "download", iconOnly: true, quiet: true }));

  const log = toggle("Log", false, (on) => store.setView({ log: on ? 1 : null }));
  let picker;
  page.subscribe(({ model, view }) => {
    if (model) {
      const options = choicesOf(store.model).map(({ name, label, group }) => ({ value: name, label, group }));
      picker = select("Show", options, null, (quantity) => store.setView({ quantity }));
      page.part("overlay-tools").replaceChildren(picker, log);
    }
    picker.set(chosenQuantity().name);
    log.set(store.view("log"));
    if (view) show();
  });
  page.live({
    route: "compare/outcome",
    draw: (outcome, { scenario }) => comparison.setCurrent(scenario, outcome),
    marks: [overlay, cumulative, page.part("outcomes")],
  });
  pins.subscribe(() => comparison.solvePins(), page.signal);
  comparison.solvePins();
}
