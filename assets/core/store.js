// The one scenario that every page shows, the description of its model, and the page's own view.

import { patiently } from "./request.js";
import { whileBusy } from "./status.js";

const KEYED = ["parameters", "profiles", "initial", "schedules", "pulses"];
const listeners = new Set();
let scenario = null;
let settledScenario = null;
let model = null;
let view = {};
let dragging = false;
let replacements = 0;

const isEmpty = (value) =>
  value == null || value === "" || (value.constructor === Object && !Object.keys(value).length);
const without = (entries, isDropped) =>
  Object.fromEntries(Object.entries(entries).filter(([key, value]) => !isDropped(value, key)));
const differ = (a, b) => JSON.stringify(a) !== JSON.stringify(b);
const parameterOf = (description, name) => description.parameters.find((entry) => entry.name === name);

/** Only what differs from the defaults, so that equal scenarios share a link and a cached answer. */
function minimal(fields, description) {
  const kept = { ...fields, format: 1 };
  for (const key of KEYED) kept[key] = without(fields[key] ?? {}, isEmpty);
  kept.parameters = without(
    kept.parameters,
    (value, name) => value === parameterOf(description, name)?.value,
  );
  const defaults = description.defaults;
  return Object.freeze(without(kept, (value, key) => isEmpty(value) || value === defaults[key]));
}

function commit(next) {
  const change = {
    model: "model" in next && differ(next.model, model),
    scenario: "scenario" in next && differ(next.scenario, scenario),
    view: "view" in next && differ(next.view, view),
    dragging: next.dragging ?? false,
  };
  const released = dragging && !change.dragging;
  if (change.model) model = next.model;
  if (change.scenario) scenario = next.scenario;
  if (change.view) view = next.view;
  dragging = change.dragging;
  if (!dragging) settledScenario = scenario;
  if (!(change.model || change.scenario || change.view || released)) return;
  change.scenario ||= released; // whoever skipped the drag catches up on release
  for (const listener of [...listeners]) {
    try {
      if (listeners.has(listener)) listener(change);
    } catch (error) {
      reportError(error); // and the other listeners still hear of the change
    }
  }
}

export const store = {
  get scenario() {
    return scenario;
  },
  /** The scenario as it was before the drag under way, for what need not follow a slider. */
  get settledScenario() {
    return settledScenario;
  },
  get model() {
    return model;
  },
  get dragging() {
    return dragging;
  },
  get views() {
    return view;
  },

  /** A parameter's current value. */
  value(name) {
    const changed = scenario.parameters ?? {};
    return Object.hasOwn(changed, name) ? changed[name] : parameterOf(model, name)?.value;
  },

  /** Change part of the scenario. Parameters, profiles and the like merge by name; null removes. */
  patch(changes, { dragging = false } = {}) {
    const merged = { ...scenario, ...changes };
    for (const key of KEYED) if (changes[key]) merged[key] = { ...scenario[key], ...changes[key] };
    commit({ scenario: minimal(merged, model), dragging });
  },

  /** Take another scenario whole, perhaps of another model. Of overlapping calls the last wins. */
  async replace(fields) {
    const turn = ++replacements;
    const { model: id, model_text, preset } = fields;
    const body = { scenario: without({ model: id, model_text, preset }, isEmpty) };
    const description = await whileBusy((onWait) => patiently("model", body, { onWait }));
    if (turn === replacements) store.restore(fields, description, view);
  },

  /** Set everything at once, from a link or the browser's history. */
  restore(fields, description, views) {
    replacements++;
    commit({ scenario: minimal(fields, description), model: description, view: views });
  },

  view: (key, fallback = null) => (Object.hasOwn(view, key) ? view[key] : fallback),

  setView(changes) {
    const entries = Object.entries(without({ ...view, ...changes }, isEmpty));
    commit({ view: Object.fromEntries(entries.map(([key, value]) => [key, String(value)])), dragging });
  },

  subscribe(listener, signal) {
    if (signal?.aborted) return;
    listeners.add(listener);
    signal?.addEventListener("abort", () => listeners.delete(listener));
  },
};
