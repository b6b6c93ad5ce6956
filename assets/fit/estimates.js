// A finished fit in words and numbers.

import { formatNumber } from "../core/format.js";
import { store } from "../core/store.js";
import { shownUnit, symbolElement } from "../core/symbols.js";
import { h, notice, table } from "../core/ui.js";
import { csv } from "../frames.js";
import { intervalWords, listed, scatterWords } from "./findings.js";

/** Short enough to read in a slider's box, yet rounded by far less than its uncertainty. */
export function sliderValue({ value, reach: interval }, { low, high }) {
  const digits = interval[1] > interval[0] ? Math.ceil(2 + Math.log10(Math.abs(value) / (interval[1] - interval[0]))) : 6;
  return Math.min(high, Math.max(low, Number(value.toPrecision(Math.min(9, Math.max(4, digits || 4))))));
}

export function estimatesView(result, task, isCurrent) {
  const row = ({ name, value, about, ...ends }) => {
    const { label, unit } = about ? { label: name } : store.model.parameters.find((parameter) => parameter.name === name);
    return [
      h("span", { class: "fit-estimate" }, label, h("small", null, about ?? (label !== name && symbolElement(name)), shownUnit(unit) && `${label === name ? "" : " · "}${unit}`)),
      formatNumber(value, 4),
      h("span", { class: "fit-interval" }, intervalWords(ends).map((words) => h("span", null, words))),
    ];
  };
  const rows = listed(result, task);
  const misfit = `Log-likelihood ${formatNumber(result.log_likelihood, 5)}; AIC ${formatNumber(result.aic, 5)}.${scatterWords(result, task)}`;
  return [
    table(["Parameter", "Estimate", "95% interval"], rows.map(row), "Estimates"),
    h("p", { class: "muted" }, `${misfit}${isCurrent ? " The sliders now hold these values." : ""} The intervals are by profile likelihood, and assume that the model is right.`),
    ...result.notes.map((text) => notice(text, "warning")),
  ];
}

export function saveEstimates(result, task) {
  const rows = listed(result, task).map(({ name, value, low, high }) => [name, value, low, high]);
  csv(`${store.model.id ?? "model"}-estimates.csv`, ["parameter", "estimate", "lower 95%", "upper 95%"], rows);
}
