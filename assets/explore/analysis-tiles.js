// What Explore and the lessons show of the analysis. The plain headlines are amended where they would mislead:
// for rates that repeat, and for a population that grows or shrinks for ever.

import { formatNumber, formatPercent } from "../core/format.js";
import { endemicHeadline, growthHeadline, reproductionHeadline } from "./headlines.js";
import { hasInfection, quantitiesOf } from "./quantities.js";

function plainTiles(answer, model, isPreview) {
  const isPopulation = answer.growth_rate == null && answer.population_growth_rate != null;
  // With no R0, `r0_is_threshold` is false whether or not anyone arrives.
  const growth = growthHeadline(answer.r0 == null ? { ...answer, r0_is_threshold: true } : answer, model);
  return {
    r0: reproductionHeadline(answer, model),
    growth: { ...growth, title: isPopulation ? "Population growth" : undefined },
    endemic: {
      ...endemicHeadline(answer, model, { isPreview }),
      title: !hasInfection(model) || answer.equilibrium?.kind === "steady" ? "Steady level" : undefined,
    },
  };
}

/** The analysis is of a population of 1, and its growth rate is that of the infected share. */
function inShares(tiles, { equilibrium }) {
  const growth = {
    ...tiles.growth,
    words: tiles.growth.words.replace("A small outbreak", "A small infected share"),
  };
  const share = equilibrium?.kind === "endemic" ? equilibrium.levels.prevalence : null;
  if (share == null) return { ...tiles, growth };
  const endemic = { ...tiles.endemic, title: "Endemic share", value: formatPercent(share), unit: "" };
  return { ...tiles, growth, endemic };
}

/** The periodic figures decide; until they are known, those without seasons and campaigns stand in. */
function withSeasons(tiles, answer, model) {
  const { periodic } = answer;
  const r0 = periodic?.averaged_r0 ?? answer.r0;
  const endemic = {
    ...tiles.endemic,
    title: "Base level",
    ...(answer.equilibrium && { words: "At equilibrium, without seasons and campaigns." }),
  };
  const growth =
    periodic?.growth_rate == null
      ? { ...tiles.growth, title: "Base growth rate" }
      : { ...growthHeadline(periodic, model), title: "Periodic growth" };
  if (periodic?.r0 == null) {
    const words = "Without the seasons and campaigns, so it may not be the threshold.";
    const base = answer.r0 == null ? tiles.r0 : { value: tiles.r0.value, unit: "base value", words };
    return { r0: base, growth, endemic };
  }
  const headline = reproductionHeadline(periodic, model);
  const warning = r0 > 1 === periodic.r0 > 1 ? "" : ": the wrong side of 1";
  const beside = {
    unit: headline.unit ?? (formatNumber(r0) === headline.value ? "" : `averaged: ${formatNumber(r0)}`),
    words: `Over a whole period. Averaged rates give ${formatNumber(r0)}${warning}.`,
  };
  return { r0: { ...headline, ...(r0 != null && beside), title: "Periodic R₀" }, growth, endemic };
}

/** The headlines `{r0, growth, endemic}` for an answer of `explore/steady`. One may bring its own `title`. */
export function analysisTiles(answer, model, { isPreview }) {
  const plain = plainTiles(answer, model, isPreview);
  const tiles = answer.in_shares ? inShares(plain, answer) : plain;
  return answer.periodic || answer.period ? withSeasons(tiles, answer, model) : tiles;
}

/** The equilibrium as far as it can be drawn against a run. In a growing population only shares come to rest. */
export function drawnEquilibrium({ equilibrium, in_shares, periodic, period }, model) {
  if (!equilibrium) return null;
  const drawn = { ...equilibrium, isBase: Boolean(periodic || period) };
  if (!in_shares) return drawn;
  const shares = quantitiesOf(model).filter(
    ({ name, isState, unit }) => !isState && unit === "share" && name in equilibrium.levels,
  );
  return {
    ...drawn,
    levels: Object.fromEntries(shares.map(({ name }) => [name, equilibrium.levels[name]])),
    profile: null,
  };
}
