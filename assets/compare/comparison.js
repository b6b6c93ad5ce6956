// The scenarios being compared, each as an entry `{name, color, scenario, isBaseline, outcome}`.

import { store } from "../core/store.js";
import { withSymbol } from "../core/symbols.js";
import { ask } from "../scenarios/files.js";
import { keyOf, pins } from "../scenarios/pins.js";

const LONGEST_SUGGESTION = 40;

/** The outcome of each scenario in view, asked for once. */
export class Comparison {
  #answers = new Map();
  #current = null;
  #signal;
  #onchange;

  constructor(signal, onchange) {
    this.#signal = signal;
    this.#onchange = onchange;
  }

  setCurrent(scenario, outcome) {
    this.#current = { name: "Current", scenario, outcome };
    this.#onchange();
  }

  forgetCurrent() {
    this.#current = null;
  }

  /** One request at a time, so that eight pins weigh on the server no more than one slider. */
  async solvePins() {
    const wanted = new Map(pins.list.map(({ scenario }) => [keyOf(scenario), scenario]));
    for (const key of this.#answers.keys()) if (!wanted.has(key)) this.#answers.delete(key);
    if (this.#current) this.#answers.set(keyOf(this.#current.scenario), { outcome: this.#current.outcome });
    this.#onchange();
    for (const [key, scenario] of wanted) {
      if (this.#answers.has(key)) continue;
      this.#answers.set(key, {});
      const answer = await ask("compare/outcome", { scenario }, this.#signal).then(
        (outcome) => ({ outcome }),
        (refusal) => ({ refusal }),
      );
      if (this.#signal.aborted) return;
      this.#answers.set(key, answer);
      this.#onchange();
    }
  }

  get pinned() {
    const entries = pins.list.map((pin) => ({ ...pin, ...this.#answers.get(keyOf(pin.scenario)) }));
    const ofThisModel = entries.find(({ outcome }) => outcome?.title === store.model.title);
    const baseline = entries.find((entry) => entry.isBaseline) ?? ofThisModel ?? entries[0];
    return entries.map((entry) => ({ ...entry, isBaseline: entry === baseline }));
  }

  /** The scenario on the sliders, unless it is one of the pins. */
  get unpinned() {
    const current = this.#current;
    return current && !pins.of(current.scenario) ? { ...current, isBaseline: !pins.list.length } : null;
  }

  /** What sets the scenario on the sliders apart from the baseline, if that is known yet. */
  get suggestedName() {
    if (this.#current?.scenario !== store.scenario) return "";
    const { title, changes } = this.#current.outcome;
    const baseline = this.pinned.find(({ isBaseline }) => isBaseline)?.outcome;
    if (baseline && baseline.title !== title) return title;
    const name = changes.filter((change) => !baseline?.changes.includes(change)).map(withSymbol).join("; ");
    if (!changes.length) return "Default values";
    return name.length <= LONGEST_SUGGESTION ? name : "";
  }

  get entries() {
    return [...this.pinned, this.unpinned].filter((entry) => entry?.outcome);
  }
}
