// What a finished fit found, as rows and words.

import { formatNumber } from "../core/format.js";

/** The parameters, the fitted scales and R₀. What is not a parameter has a few words `about` it. */
export function listed({ estimates, scales, r0 }, task) {
  const scale = (estimate, k) => {
    const name = task.series.length > 1 ? `Scale of ${task.series[k].name}` : "Scale";
    return estimate && { ...estimate, name, about: "data per unit of the model" };
  };
  return [
    ...task.vary.map(({ name }) => ({ ...estimates[name], name })),
    ...scales.map(scale),
    r0 && { ...r0, name: "R₀", about: "at these values" },
  ].filter(Boolean);
}

/** An interval in one or two pieces. An open end says how far the interval is known to reach. */
export function intervalWords({ low, high, reach }) {
  if (low === null && high === null) return ["not determined"];
  const end = (value, reached, beyond) => (value === null ? `${beyond} ${formatNumber(reached)}` : formatNumber(value, 4));
  return [end(low, reach[0], "below"), `to ${end(high, reach[1], "above")}`];
}

/** A sentence for each series whose scatter was estimated. */
export function scatterWords({ overlays }, task) {
  const sentence = ({ noise, name }, k) => {
    const [{ scatter }, of] = [overlays[k], task.series.length > 1 ? ` of ${name}` : ""];
    if (noise === "normal") return ` The errors${of} have a standard deviation of ${formatNumber(scatter)}.`;
    if (noise !== "negative-binomial") return "";
    if (scatter === null) return ` The counts${of} scatter no more than Poisson counts.`;
    return ` The counts${of} have a dispersion k of ${formatNumber(scatter)}.`;
  };
  return task.series.map(sentence).join("");
}
