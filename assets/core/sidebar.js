// The scenario's controls: model, preset, sliders, initial values, run settings and plugged-in sections.

import { showFigureAbove } from "./fold.js";
import { plural, superscript } from "./format.js";
import { errorLine, keepCurrent, parameterRow, sliderRow } from "./sliders.js";
import { announce, showRefusals } from "./status.js";
import { store } from "./store.js";
import { titleOf } from "./symbols.js";
import { button, h, icon, select, textBox } from "./ui.js";

const OWN_MODEL = "";
const TOLERANCES = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6];
const sections = [];
const closed = new Map(); // which groups the user folded or unfolded, kept from page to page
let rebuild = null;
let ownModel = null; // so that looking at a catalogue model does not lose one's own

/** Adds `{id, title, order, shown(model), mount(element, signal)}` to the sidebar of every page. */
export function addSection(section) {
  sections.push(section);
  sections.sort((a, b) => (a.order ?? 0) - (b.order ?? 0));
  rebuild?.();
}

/** Show only these parameters' sliders; null shows everything again. */
export const showOnly = (names) => store.setView({ sliders: names?.join(",") });

function group(title, children, { open }) {
  const element = h(
    "details",
    { class: "group", open: !(closed.get(title) ?? !open), ontoggle: () => closed.set(title, !element.open) },
    h("summary", null, h("span", null, title), icon("chevron-down")),
    h("div", { class: "group-body" }, children),
  );
  return element;
}

const replace = (scenario) =>
  store.replace(scenario).catch((error) => (announce(error.message, "error"), rebuild?.()));

function pickers() {
  const { model, scenario } = store;
  if (scenario.model_text) ownModel = { title: model.title, scenario: { model_text: scenario.model_text } };
  const models = model.catalog.map(({ id, title }) => ({ value: id, label: title }));
  if (ownModel) models.unshift({ value: OWN_MODEL, label: `Your model: ${ownModel.title}` });
  const chooseModel = (id) => replace(id === OWN_MODEL ? ownModel.scenario : { model: id });
  const presets = [
    { value: "", label: "Default values" },
    ...model.presets.map(({ name, label }) => ({ value: name, label })),
  ];
  // A preset replaces the sliders' values, but not the data and interventions that the user brought.
  const choosePreset = (preset) => replace({ ...store.scenario, preset, parameters: null, t_end: null });
  const resetAll = () => {
    store.patch({
      parameters: null,
      profiles: null,
      initial: null,
      schedules: null,
      pulses: null,
      start: null,
      t_end: null,
      tolerance: null,
    });
    rebuild();
  };
  const about = model.presets.find(({ name }) => name === scenario.preset)?.description;
  const named = (name, element) => ((element.dataset.picker = name), element);
  return h(
    "div",
    { class: "pickers" },
    named("model", select("Model", models, model.id ?? OWN_MODEL, chooseModel)),
    named("preset", select("Preset", presets, scenario.preset, choosePreset)),
    named("reset", button("Reset every value", resetAll, { icon: "reset", iconOnly: true })),
    about && h("p", { class: "muted" }, about),
  );
}

function initialRow({ name, label, axis, initial }) {
  const read = () => store.scenario.initial?.[name] ?? initial;
  const change = (text) => {
    store.patch({ initial: { [name]: text.trim() === initial ? null : text.trim() } });
    box.set(read());
  };
  const box = textBox(
    titleOf({ name, label }, store.model.states) + (axis ? " (by age a)" : ""),
    read(),
    change,
  );
  box.classList.add("formula");
  box.dataset.initial = name;
  const error = box.appendChild(errorLine(box.control));
  return Object.assign(box, {
    field: `initial.${name}`,
    error,
    update: () => document.activeElement === box.control || box.set(read()),
  });
}

function runRows() {
  const { t_end, time_unit, defaults } = store.model;
  const entry = { name: "t_end", label: "Time span", unit: plural(time_unit), value: t_end };
  const span = sliderRow(
    { ...entry, min: t_end / 20, max: t_end * 10, scale: "log" },
    "t_end",
    () => store.scenario.t_end ?? t_end,
    (value, dragging) => store.patch({ t_end: value }, { dragging }),
  );
  const read = () => store.scenario.tolerance ?? defaults.tolerance;
  const label = (value) =>
    TOLERANCES.includes(value) ? `10${superscript(Math.round(Math.log10(value)))}` : value;
  const options = [...new Set([...TOLERANCES, read()])].map((value) => ({
    value,
    label: `Error within ${label(value)}`,
  }));
  const accuracy = select("Accuracy", options, read(), (value) => store.patch({ tolerance: Number(value) }));
  accuracy.dataset.picker = "accuracy";
  const error = accuracy.appendChild(errorLine(accuracy.control));
  return [span, Object.assign(accuracy, { field: "tolerance", error, update: () => accuracy.set(read()) })];
}

function pluggedIn(section, signal) {
  const body = h("div", { class: "stack" });
  const error = errorLine();
  const element = group(section.title, [error, body], { open: false });
  element.dataset.section = section.id;
  let isMounted = false;
  element.addEventListener("toggle", () => {
    if (!element.open || isMounted || signal.aborted) return;
    isMounted = true;
    section.mount(body, signal);
  });
  return Object.assign(element, { field: section.id, error });
}

function contents(signal) {
  const { model } = store;
  const chosen = store.view("sliders")?.split(",");
  const only = chosen?.flatMap((name) => model.parameters.filter((parameter) => parameter.name === name));
  if (only?.length) {
    const rows = only.map(parameterRow);
    keepCurrent(rows, signal);
    const showAll = button("Show every control", () => showOnly(null), { quiet: true, icon: "sliders" });
    showAll.classList.add("show-all");
    return [h("div", { class: "group-body chosen" }, rows, showAll)];
  }
  const byGroup = Map.groupBy(model.parameters, (parameter) => parameter.group || "Parameters");
  const groups = [...byGroup].map(([title, parameters]) => [title, parameters.map(parameterRow)]);
  const initial = model.states.map(initialRow);
  const run = runRows();
  const plugins = sections
    .filter((section) => section.shown?.(model) ?? true)
    .map((section) => pluggedIn(section, signal));
  keepCurrent([...groups.flatMap(([, rows]) => rows), ...initial, ...run, ...plugins], signal);
  return [
    pickers(),
    ...groups.map(([title, rows], i) => group(title, rows, { open: i < 2 || model.parameters.length <= 8 })),
    group("Initial values as formulas", initial, { open: false }),
    group("Time span and accuracy", run, { open: false }),
    ...plugins,
  ];
}

export function mountSidebar(element, signal) {
  const body = h("div", { class: "sidebar-body", id: "sidebar-body" });
  // On a phone the sidebar is a sheet at the bottom, so that a figure stays in view above the thumb.
  const handle = h(
    "button",
    { type: "button", class: "sidebar-handle", "aria-controls": body.id, "aria-expanded": "false" },
    icon("sliders"),
    h("span", null, "Model and sliders"),
    icon("chevron-down"),
  );
  handle.addEventListener("click", () => {
    handle.ariaExpanded = String(handle.ariaExpanded !== "true");
    if (element.classList.toggle("open")) showFigureAbove(element);
    showRefusals();
  });
  element.replaceChildren(handle, body);

  let showing = null;
  let only = null;
  function fill() {
    if (signal.aborted) return;
    const picker = document.activeElement?.closest("[data-picker]")?.dataset.picker;
    showing?.abort();
    showing = new AbortController();
    only = store.view("sliders");
    body.replaceChildren(...contents(AbortSignal.any([signal, showing.signal])));
    body.querySelector(`[data-picker="${picker}"] select, button[data-picker="${picker}"]`)?.focus();
    showRefusals();
  }
  rebuild = fill;
  store.subscribe((change) => (change.model || store.view("sliders") !== only) && fill(), signal);
  fill();
}
