// A finished fit in words and numbers.

import { formatNumber } from "../core/format.js";
import { store } from "../core/store.js";
import { shownUnit, symbolElement } from "../core/symbols.js";
import { h, notice, table } from "../core/ui.js";
import { csv } from "../frames.js";

const listed = ({ estimates, scale }, task) => [...estimates, ...(task.scale === null ? [{ ...scale, name: "scale", isScale: true }] : [])];

/** Short enough to read in a slider's box, yet rounded by far less than its uncertainty. */
export function sliderValue({ value, interval }, { low, high }) {
  const digits = interval ? Math.ceil(2 + Math.log10(Math.abs(value) / (interval[1] - interval[0]))) : 6;
  return Math.min(high, Math.max(low, Number(value.toPrecision(Math.min(9, Math.max(4, digits || 4))))));
}

export function estimatesView(result, task, isCurrent) {
  const row = ({ name, value, interval, isScale }) => {
    const { label, unit } = isScale ? { label: "Data per unit of the model" } : store.model.parameters.find((parameter) => parameter.name === name);
    return [
      h("span", { class: "fit-estimate" }, label, h("small", null, symbolElement(name), shownUnit(unit) && ` · ${unit}`)),
      formatNumber(value, 4),
      interval ? h("span", { class: "fit-interval" }, interval.map((end, i) => h("span", null, `${i ? "to " : ""}${formatNumber(end, 4)}`))) : "not determined",
    ];
  };
  const rows = listed(result, task);
  const count = task.observations.y.length;
  const misfit = task.loss === "poisson"
    ? `Deviance ${formatNumber(result.misfit, 4)} on ${count - rows.length} degrees of freedom.`
    : `Sum of squares ${formatNumber(result.misfit, 4)}; typical residual ${formatNumber(Math.sqrt(result.dispersion))}.`;
  return [
    table(["Parameter", "Estimate", "95% interval"], rows.map(row), "Estimates"),
    h("p", { class: "muted" }, `${misfit}${isCurrent ? " The sliders now hold these values." : ""} The intervals assume that the model is right.`),
    ...result.warnings.map((text) => notice(text, "warning")),
  ];
}

export function saveEstimates(result, task) {
  const rows = listed(result, task).map(({ name, value, interval }) => [name, value, interval?.[0], interval?.[1]]);
  csv(`${store.model.id ?? "model"}-estimates.csv`, ["parameter", "estimate", "lower 95%", "upper 95%"], rows);
}
