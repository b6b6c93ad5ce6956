// The sidebar's editor of pulses: a share of one state moves to another, at an age or at certain times.

import { exactText, parseNumber, plural } from "../core/format.js";
import { errorLine, keepCurrent, sliderRow } from "../core/sliders.js";
import { store } from "../core/store.js";
import { labelOf } from "../core/symbols.js";
import { button, h, segmented, select, textBox } from "../core/ui.js";
import { freshPulse, numberIn, readShare, targetsOf, timedAs, writeShare } from "./pulse-shape.js";

const KINDS = [
  { value: "time", label: "At a time" },
  { value: "age", label: "At an age" },
];

const runEnd = () => store.scenario.t_end ?? store.model.t_end;
const optionsOf = (states) => states.map((state) => ({ value: state.name, label: labelOf(state) }));
const pair = (...fields) => h("div", { class: "pulse-pair" }, fields);

function axisOf(from) {
  const { states, axes } = store.model;
  return axes.find(({ name }) => name === states.find((state) => state.name === from)?.axis);
}

/** A box for a number or a formula. Left empty, it gives undefined. */
function valueBox(label, value, change, placeholder) {
  const read = (text) => (text.trim() ? (parseNumber(text) ?? text.trim()) : undefined);
  const text = numberIn(value) === null ? value : exactText(numberIn(value));
  return textBox(label, text, (typed) => change(read(typed)), { placeholder });
}

/** One pulse. The server checks it, and its objection stands under the card. */
class PulseCard {
  element = h("div", { class: "schedule", role: "group" });
  error = errorLine();
  #name;
  #shown = null; // the pulse that the controls hold, as JSON
  #sliders = [];

  constructor(name) {
    this.#name = name;
    this.field = `pulses.${name}`;
    this.element.dataset.pulse = name;
  }

  get #pulse() {
    return store.scenario.pulses[this.#name];
  }

  /** Builds the controls anew only for a change that they did not make, so that none is lost under the hand. */
  show() {
    if (JSON.stringify(this.#pulse) === this.#shown) return this.#sliders.forEach((row) => row.update());
    this.#shown = JSON.stringify(this.#pulse);
    const controls = () => [...this.element.querySelectorAll("input, select")];
    const focused = controls().indexOf(document.activeElement);
    this.#sliders = [];
    this.element.ariaLabel = this.#pulse.label || this.#name;
    this.element.replaceChildren(...this.#controls().filter(Boolean), this.error);
    controls()[focused]?.focus();
  }

  #replace(pulse, dragging = false) {
    store.patch({ pulses: { [this.#name]: pulse } }, { dragging });
  }

  #edit(fields, dragging) {
    const pulse = { ...this.#pulse, ...fields };
    this.#shown = JSON.stringify(pulse);
    this.#replace(pulse, dragging);
  }

  #controls() {
    const { from, to, age } = this.#pulse;
    const [{ states }, axis] = [store.model, axisOf(from)];
    const remove = button(`Remove ${this.element.ariaLabel}`, () => this.#replace(null), {
      icon: "trash",
      iconOnly: true,
      quiet: true,
    });
    const targets = [...optionsOf(targetsOf(states, from)), { value: "", label: "Out of the model" }];
    const retime = (kind) => this.#replace(timedAs(kind, this.#pulse, { axis, end: runEnd() }));
    return [
      h("div", { class: "schedule-head" }, h("strong", null, this.element.ariaLabel), remove),
      pair(
        select("From", optionsOf(states), from, (name) => this.#changeSource(name)),
        select("To", targets, to, (name) => this.#edit({ to: name || undefined })),
      ),
      axis && segmented("When", KINDS, age == null ? "time" : "age", retime),
      ...this.#share(age == null && axis),
      ...(age == null ? this.#times() : this.#age(axis)),
    ];
  }

  /** On another axis, the target and the ages no longer apply. */
  #changeSource(from) {
    const pulse = { ...this.#pulse, from, to: this.#pulse.to === from ? undefined : this.#pulse.to };
    if (axisOf(from) === axisOf(this.#pulse.from)) return this.#replace(pulse);
    this.#replace(timedAs("time", { ...pulse, to: undefined }, { end: runEnd() }));
  }

  #slider(entry, read, write) {
    const value = read();
    const row = sliderRow({ ...entry, name: "", value }, this.field, read, (next, dragging) =>
      write(next ?? value, dragging),
    );
    this.#sliders.push(row);
    return row;
  }

  #share(hasAges) {
    const parts = () => readShare(this.#pulse.share);
    if (!parts()) return [valueBox("Share moved", this.#pulse.share, (share) => this.#edit({ share }))];
    const edit = (fields, dragging) => this.#edit({ share: writeShare({ ...parts(), ...fields }) }, dragging);
    const limit = (label, key) =>
      valueBox(
        label,
        parts()[key],
        (age) =>
          typeof age === "string"
            ? this.error.set(`“${age}” is not an age. Write a number, or nothing.`)
            : (this.error.set(null), edit({ [key]: age })),
        "any",
      );
    return [
      this.#slider(
        { label: "Share moved", min: 0, max: 1 },
        () => parts().share,
        (share, dragging) => edit({ share }, dragging),
      ),
      hasAges && pair(limit("From age", "youngest"), limit("Below age", "oldest")),
    ];
  }

  #box(label, key, placeholder) {
    return valueBox(label, this.#pulse[key], (value) => this.#edit({ [key]: value }), placeholder);
  }

  #times() {
    const boxes = [
      this.#box(`At ${store.model.time_unit}`, "time"),
      this.#box("Every", "every", "once"),
      this.#box("Until", "until", "end"),
    ];
    return [h("div", { class: "pulse-times" }, boxes)];
  }

  #age(axis) {
    const unit = store.model.time_unit;
    const since = this.#box(`From ${unit}`, "since", "the start");
    if (numberIn(this.#pulse.age) === null || !axis) return [pair(this.#box("At age", "age"), since)];
    const [low, high] = axis.span;
    // Doses come early in life, so the slider gives the young ages most of its length.
    const range = {
      min: low + (high - low) / 1000,
      max: high - (high - low) / 100,
      scale: low < 0 ? "linear" : "log",
    };
    const entry = { label: axis.label, unit: plural(unit), ...range };
    return [
      this.#slider(
        entry,
        () => numberIn(this.#pulse.age),
        (age, dragging) => this.#edit({ age }, dragging),
      ),
      since,
    ];
  }
}

export function mountPulses(element, signal) {
  const cards = new Map();
  const rows = []; // the cards again, as the list that shows their refusals
  const list = h("div", { class: "stack" });
  const names = () => Object.keys(store.scenario.pulses ?? {});
  const add = button(
    "Add a pulse",
    () => {
      const [name, pulse] = freshPulse(store.model, names(), runEnd());
      store.patch({ pulses: { [name]: pulse } });
      cards.get(name).element.querySelector("select").focus();
    },
    { icon: "plus" },
  );

  function update() {
    for (const [name, { element: card }] of cards) {
      if (names().includes(name)) continue;
      if (card.contains(document.activeElement)) add.focus();
      card.remove();
      cards.delete(name);
    }
    for (const name of names()) {
      if (!cards.has(name)) list.append(cards.set(name, new PulseCard(name)).get(name).element);
      cards.get(name).show();
    }
    rows.splice(0, rows.length, ...cards.values());
  }

  const about = h(
    "p",
    { class: "muted schedule-hint" },
    "A pulse moves a share of one class at once: a dose at an age, or a campaign.",
  );
  element.append(list, add, about);
  store.subscribe(({ scenario, model }) => scenario && !model && update(), signal);
  keepCurrent(rows, signal);
  update();
}
