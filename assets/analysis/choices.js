// What the user has chosen to look at: parameters, ranges and outputs, kept in the link and checked against the model.

import { exactText, parseNumber } from "../core/format.js";
import { announce } from "../core/status.js";
import { store } from "../core/store.js";
import { briefly, shownUnit, titleOf } from "../core/symbols.js";
import { h, numberBox, select } from "../core/ui.js";
import { seasonsOf } from "./seasons.js";

const OF_THE_MODEL = ["x", "y", "xrange", "yrange", "levels", "vary", "output", "phase", "arrivals"];
const modelKey = ({ model, model_text, preset, schedules, pulses }) => ({ model, model_text, preset, pulses, ...seasonsOf({ schedules }) });

export const withUnit = ({ label, unit }) => (shownUnit(unit) ? `${label} (${unit})` : label);
export const brief = (name) => briefly(name, store.model.parameters);
export const rounded = (value, digits = 3) => Number(value.toPrecision(digits));

/** Numbers from a list in a link or a box, or null if any is not one. */
export function numbersIn(text) {
  const numbers = (text ?? "")
    .split(/[,;\s]+/)
    .filter(Boolean)
    .map(parseNumber);
  return numbers.length && !numbers.includes(null) ? numbers : null;
}

export class Choices {
  #menu = null;
  #menuFor = null;
  #listeners = [];
  #toolbars = [];
  #reported = new Set();
  #axes = new Set();

  /** Live loops whose requests read these choices. */
  dependents = [];

  /** `route` describes what the model offers. */
  constructor(page, route) {
    this.tabs = [...page.root.querySelectorAll('[data-tabs="tab"] > [role="tablist"] > *')].map(
      (tab) => tab.dataset.tab,
    );
    let digest = store.model.digest;
    store.subscribe((change) => {
      const another = digest !== store.model.digest;
      digest = store.model.digest;
      // A link brings its own view; the model picker leaves behind one that was meant for other parameters.
      if (another && !change.view) store.setView(Object.fromEntries(OF_THE_MODEL.map((key) => [key, null])));
      this.#notify();
    }, page.signal);
    page.live({
      route,
      body: () => ({ scenario: modelKey(store.settledScenario) }),
      draw: (menu, body) => {
        [this.#menu, this.#menuFor] = [menu, JSON.stringify(body.scenario)];
        if (this.ready) for (const toolbar of this.#toolbars) this.#fill(toolbar);
        this.#notify();
        for (const loop of this.dependents) loop.refresh();
      },
    });
  }

  get ready() {
    return this.#menuFor === JSON.stringify(modelKey(store.settledScenario));
  }

  get menu() {
    return this.#menu;
  }

  get tab() {
    return this.tabs.includes(store.view("tab")) ? store.view("tab") : this.tabs[0];
  }

  /** `listener` hears of every change once the model's menu is known, and `waiting` of those before. */
  subscribe(listener, waiting = () => {}) {
    this.#listeners.push(() => (this.ready ? listener() : waiting()));
  }

  #notify() {
    if (this.ready) for (const { controls } of this.#toolbars) for (const control of controls) control.sync?.();
    for (const listener of this.#listeners) listener();
  }

  /** Fills `element` with `build()` for each model. A control's `sync` is called on every change. */
  toolbar(element, build) {
    element.classList.add("analysis-toolbar");
    this.#toolbars.push({ element, build, controls: [] });
  }

  #fill(toolbar) {
    toolbar.controls = toolbar.build().filter(Boolean);
    toolbar.element.replaceChildren(...toolbar.controls);
  }

  /** The view's entry `key` as `read` understands it, or else null, with a message that names it. */
  read(key, read) {
    const text = store.view(key);
    const value = text === null ? null : (read(text) ?? null);
    if (text !== null && value === null && !this.#reported.has(key + text)) {
      this.#reported.add(key + text);
      announce(
        `The link's view.${key}=${text.slice(0, 60)} does not fit this model, so the default is shown.`,
        "warning",
      );
    }
    return value;
  }

  parameter(name) {
    const entry = store.model.parameters.find((each) => each.name === name);
    const label = titleOf(entry, store.model.parameters);
    return { ...entry, label, brief: brief(name), title: withUnit({ label, unit: entry.unit }) };
  }

  /** The parameter on the axis "x" or "y", or undefined if the model has too few. */
  name(key) {
    const free = this.#menu.parameters.filter((name) => key === "x" || name !== this.name("x"));
    return this.read(key, (text) => (text === "none" ? free[0] : free.find((name) => name === text))) ?? free[0];
  }

  /** The chosen range of an axis, or else the slider's, widened to hold the present value. */
  range(key) {
    const name = this.name(key);
    const { min, max, scale } = this.parameter(name);
    const given = this.read(`${key}range`, (text) => (numbersIn(text)?.length === 2 ? numbersIn(text) : null));
    const value = store.value(name);
    const [low, high] = given ?? [Math.min(min, value), Math.max(max, value)];
    return { name, low, high, log: scale === "log" && low > 0 };
  }

  /** The chosen entry of `options`, or else the one whose value is `fallback`. */
  output(options, fallback) {
    const find = (value) => options.find((option) => option.value === value);
    return this.read("output", find) ?? find(fallback);
  }

  parameterSelect(key, label, extra = []) {
    const options = store.model.parameters
      .filter(({ name }) => this.#menu.parameters.includes(name))
      .map(({ name, group }) => ({ value: name, label: this.parameter(name).label, group }));
    this.#axes.add(key);
    const other = key === "x" ? "y" : "x";
    const choose = (name) => {
      const changes = { [key]: name, [`${key}range`]: null, ...(key === "y" && { levels: null }) };
      // The other axis keeps its parameter, unless that is the one chosen: then the two change places.
      const kept = store.view(other) === "none" ? "none" : this.name(other);
      const swap = { [other]: this.name(key), [`${other}range`]: null, levels: null };
      store.setView({ ...changes, ...(name === kept ? swap : this.#axes.has(other) ? { [other]: kept } : {}) });
    };
    const control = select(label, [...extra, ...options], null, choose);
    const isExtra = () => extra.some(({ value }) => value === store.view(key));
    return Object.assign(control, { sync: () => control.set(isExtra() ? store.view(key) : this.name(key)) });
  }

  /** A parameter's picker with the two ends of its range. */
  axisControls(key, label) {
    if (!this.name(key)) return null;
    const picker = this.parameterSelect(key, label);
    const boxes = ["low", "high"].map((end) => {
      const box = numberBox(end === "low" ? "From" : "To", null, (value) => {
        const { low, high } = { ...this.range(key), [end]: value };
        store.setView({ [key]: this.name(key), [`${key}range`]: [low, high].map(exactText).join(",") });
      });
      box.control.ariaLabel = `${label}: ${end === "low" ? "from" : "to"}`;
      return Object.assign(box, { sync: whenChanged(() => this.range(key)[end], box.set) });
    });
    const sync = () => [picker, ...boxes].forEach((control) => control.sync());
    return Object.assign(h("div", { class: "analysis-axis" }, picker, boxes), { sync });
  }

  outputSelect(label, options, current) {
    const control = select(label, options, null, (output) => store.setView({ output }));
    return Object.assign(control, { sync: () => control.set(current().value) });
  }
}

/** Calls `set` only with a new value, so that a box is not rewritten while someone types in it. */
export function whenChanged(get, set) {
  let last;
  return () => {
    const value = get();
    if (value !== last) set((last = value));
  };
}
