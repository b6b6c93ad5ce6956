// The model language on one screen.

import { h } from "../core/ui.js";

const TOPICS = {
  Tables: {
    "[parameters]":
      'Numbers, each with a slider: `beta = 0.3`, `gamma = "1/7"`, or a table with `value`, `min`, `max`, `scale`, ' +
      "`domain`, `unit` and `label`.",
    "[ages.NAME]":
      "An age axis, with `from` and `to`. Whoever reaches the end leaves, " +
      'unless `tail = "open"` keeps everyone older in one class.',
    "[profiles]": "Formulas of the age `a` and parameters. A scenario can replace each with a formula or a table.",
    "[terms]": "Named parts of the equations, in any order. They may use states, `a` and `t`.",
    "[states.NAME]":
      'A `rate` and an `initial` value. With `age = "NAME"` it is a density: its rate is ∂u/∂t + ∂u/∂a, and ' +
      "`boundary` is its value at the first age. Set `infected = true` where it carries infection, " +
      "and `signed = true` where it may be negative.",
    "[pulses.NAME]":
      'Moves a `share` of the state `from` to the state `to` at once: at an `age`, or at a `time` and then `every` so often.',
    "[outputs]": "Further quantities to plot. Incidence and prevalence are there without asking.",
    "[presets.NAME]": "A named set of values: `parameters = { beta = 0.5 }`.",
  },
  Formulas: {
    "+ - * / ^": "With `pi`, `exp`, `log`, `sqrt`, `sin`, `cos`, `tanh`, `erf`, `abs`, `floor`, `mod`, `min` and `max`.",
    "gamma_hazard(a, 5, 2)":
      "The rate of leaving a stage that lasts 5 with a spread of 2. Also `gamma_density`, and both for " +
      "`lognormal` and `weibull`.",
    "lambda, E, I, β": "Any name works. `a` is age and `t` is time.",
    "where(a < 5, x, y)": "`x` where the condition holds, and `y` elsewhere. Also `5 <= a < 15`, `and`, `or`.",
    "integral(f)": "Over the axis of the densities in `f`. Limits are optional: `integral(f, 15, inf)`.",
    "outflow(f)": "`f` at the end of a closed axis.",
    "mix(K, f)": "∫ K(a, a2) f(a2) da2, where the profile `K` uses `a` and `a2`, or is a contact matrix.",
    "past(x, tau)": "`x` at the time t − tau. A third argument gives its history before the start.",
    "period = 365": "At the top of the file: the rates repeat, as with `cos(2*pi*t/365)`. This adds the periodic R₀.",
    "new(x)": "`x` itself, marked as new infections, for R₀ and the incidence. `new(x, 'water')` names a route.",
  },
};

const withCode = (text) => text.split("`").map((part, i) => (i % 2 ? h("code", null, part) : part));
const entry = ([code, meaning]) => [h("dt", null, h("code", null, code)), h("dd", null, withCode(meaning))];

export const languageSummary = () =>
  Object.entries(TOPICS).flatMap(([title, entries]) => [
    h("h2", null, title),
    h("dl", null, Object.entries(entries).map(entry)),
  ]);
