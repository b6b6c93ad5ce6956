// What a search found, in words and as a table.

import { formatNumber } from "../core/format.js";
import { store } from "../core/store.js";
import { labelOf, shownUnit } from "../core/symbols.js";
import { h, notice, table } from "../core/ui.js";
import { plansOf } from "./figures.js";
import { commandFor } from "./task.js";

const DIGITS = 4;
const WORDS = { "<=": "at most", ">=": "at least" };

const meets = ({ relation, value }, output) => output !== null && (relation === "<=" ? output <= value : output >= value);
const heading = (label, ...details) => [label, h("small", null, details.filter(Boolean).join(", "))];

/** `optionOf(quantity)` gives a quantity's label and unit, and `actions` are the buttons under the table. */
export function answerView(result, task, optionOf, actions) {
  const [{ best, statement, notes }, plans] = [result, plansOf(result)];
  const outputRow = (quantity) => {
    const limits = task.limits.filter((limit) => limit.quantity === quantity);
    const cell = ({ outputs }) => {
      const text = formatNumber(outputs[quantity], DIGITS);
      const isMet = limits.every((limit) => meets(limit, outputs[quantity]));
      return isMet ? text : h("span", { class: "plan-missed" }, text, h("small", { class: "plan-missed" }, "misses the limit"));
    };
    const { label, unit } = optionOf(quantity);
    const bounds = limits.map(({ relation, value }) => `${WORDS[relation]} ${formatNumber(value, 6)}`);
    return [heading(label, shownUnit(unit), ...bounds), ...plans.map(cell)];
  };
  const parameterRow = (name) => {
    const entry = store.model.parameters.find((each) => each.name === name);
    return [heading(labelOf(entry), shownUnit(entry.unit)), ...plans.map((plan) => formatNumber(plan.parameters[name], DIGITS))];
  };
  const rows = [...Object.keys(best.outputs).map(outputRow), ...Object.keys(best.parameters).map(parameterRow)];
  const verdict = `${optionOf(task.objective).label}: ${formatNumber(best.outputs[task.objective], DIGITS)}`;
  const command = commandFor(task, "scenario.json");
  return [
    best.feasible
      ? h("div", { role: "status" }, h("p", { class: "plan-verdict" }, verdict), h("p", { class: "muted" }, statement))
      : notice("No plan found meets the limits. The nearest is shown. Widen a range, or ease a limit.", "warning"),
    ...notes.map((note) => notice(note)),
    table(["Plan", ...plans.map(({ name }) => name)], rows, "The plans compared"),
    h("div", { class: "row" }, actions),
    command && h("details", { class: "plan-command" }, h("summary", null, "The same search on a saved scenario"), h("code", null, command)),
  ].filter(Boolean);
}
