// The headline figures, each as `{value, unit, words, tone}`, in words that a student understands.

import { formatDuration, formatNumber, formatPercent } from "../core/format.js";
import { h } from "../core/ui.js";
import { hasInfection, moment, quantitiesOf } from "./quantities.js";

const NOTHING = "–";
const LEFT_OUT = { value: NOTHING, unit: "see the note", words: "Not given here: a note below says why." };

function amount(model, name, value) {
  const { unit } = quantitiesOf(model).find((quantity) => quantity.name === name);
  return unit === "share" ? { value: formatPercent(value) } : { value: formatNumber(value), unit };
}

export function reproductionHeadline({ r0, r0_is_threshold }, model) {
  if (r0 == null) return hasInfection(model) ? LEFT_OUT : { value: NOTHING, words: "This model has no infection." };
  // Just beside the threshold, three digits would read "1" on either side of it.
  const value = formatNumber(r0, Math.abs(r0 - 1) < 0.01 ? 5 : 3);
  if (!r0_is_threshold) {
    return {
      value,
      unit: "no threshold",
      words: "Infected people keep arriving, so the infection stays even below 1.",
    };
  }
  return r0 > 1
    ? { value, tone: "danger", words: "A case causes more than one more, so the infection can spread." }
    : { value, tone: "good", words: "A case causes at most one more, so a small outbreak dies out." };
}

export function routesText({ r0, r0_routes }) {
  const routes = Object.entries(r0_routes ?? {}).map(([route, share]) => `${formatNumber(share)} (${route})`);
  return routes.length > 1 ? `By route, R₀ = ${formatNumber(r0)} is ${routes.join(" + ")}.` : "";
}

export function growthHeadline({ growth_rate, population_growth_rate, r0_is_threshold }, model) {
  const rate = growth_rate ?? population_growth_rate;
  if (rate == null) return hasInfection(model) ? LEFT_OUT : { value: NOTHING, words: "Not given for this model." };
  const outbreak = r0_is_threshold ? "A small outbreak" : "Without arrivals, an outbreak";
  const subject =
    growth_rate == null ? "The population" : hasInfection(model) ? outbreak : "A small population";
  const time = formatDuration(Math.LN2 / Math.abs(rate), model.time_unit);
  const words =
    Math.abs(rate) < 1e-12
      ? `${subject} holds its size.`
      : `${subject} ${rate > 0 ? "doubles" : "halves"} every ${time}.`;
  return { value: formatNumber(rate), unit: `per ${model.time_unit}`, words };
}

export function peakHeadline({ peak, t }, model) {
  const { label } = quantitiesOf(model).find(({ name }) => name === peak.of);
  const atEnd = peak.time >= t.at(-1) * (1 - 1e-6);
  const when =
    peak.time === 0
      ? "at the very start"
      : atEnd
        ? "at the end of the run"
        : `at ${moment(model, peak.time)}`;
  return { ...amount(model, peak.of, peak.value), words: `${label}: highest ${when}.` };
}

export function endemicHeadline({ equilibrium }, model, { isPreview = true } = {}) {
  if (!equilibrium) return { ...LEFT_OUT, words: "There is no steady state to show: see the note below." };
  const { kind, stable, levels } = equilibrium;
  if (kind === "disease-free") return { value: "None", words: "At equilibrium nobody is infected." };
  const name = "prevalence" in levels ? "prevalence" : model.states[0].name;
  const { label } = quantitiesOf(model).find((quantity) => quantity.name === name);
  const unknown = isPreview ? "." : ". Its stability is not verified.";
  const verdict =
    stable == null ? unknown : stable ? ". It is stable: runs return to it." : ". It is unstable: runs leave it.";
  return { ...amount(model, name, levels[name]), words: `${label} at equilibrium${verdict}` };
}

export function errorHeadline({ error_estimate: error, trusted_until: until }, { detail }, model) {
  const value = error < 1e-5 ? formatNumber(error, 1) : formatPercent(error, 1);
  if (until != null) {
    const words = "After that the curves are typical, but not exact.";
    return { title: "Trusted until", value: moment(model, until), words };
  }
  const words =
    detail === "preview"
      ? "Of this preview. Let go for the full accuracy."
      : "Estimated, as a share of each curve's height.";
  return { value, words };
}

/** A tile with `show(headline)`. */
export function headlineTile(name, title) {
  const [heading, value, unit, words] = [h("h2", null, title), h("strong", null, "…"), h("span"), h("p")];
  const tile = h(
    "div",
    { class: "headline", "data-headline": name },
    heading,
    h("div", null, value, " ", unit),
    words,
  );
  const write = (element, text) => element.textContent !== text && (element.textContent = text);
  tile.show = (headline) => {
    write(heading, headline.title ?? title);
    heading.dataset.brief = headline.title ?? (name === "r0" ? "R₀" : title);
    write(value, headline.value);
    write(unit, headline.unit ?? "");
    write(words, headline.words);
    tile.title = headline.words; // a small screen folds the words away
    tile.dataset.tone = headline.tone ?? "";
  };
  return tile;
}
