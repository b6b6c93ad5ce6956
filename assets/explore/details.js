// What lies below the main pictures: the model's story, the rates, R over time, and the table of values.

import { formatNumber } from "../core/format.js";
import { store } from "../core/store.js";
import { h, table } from "../core/ui.js";
import { followEquations } from "../equations.js";
import { followFlow } from "../flow.js";
import { plottedRates, ratesFigure, ratesGrid } from "./ages.js";
import { constantRates } from "./captions.js";
import { hasInfection, moment, quantitiesOf, withUnit } from "./quantities.js";
import { reproductionFigure } from "./series.js";

const TABLE_TIMES = 5;

function about({ description, citation }) {
  const doi =
    citation?.doi &&
    h("a", { href: `https://doi.org/${encodeURI(citation.doi)}`, rel: "noreferrer" }, `doi:${citation.doi}`);
  return [
    h("p", null, description),
    ...(citation ? [h("p", { class: "muted" }, citation.text, " ", doi || null)] : []),
  ];
}

function followRates(page) {
  const figure = page.figure("rates");
  let count = 1;
  const fit = () =>
    (figure.element.style.height = `${ratesGrid(count, figure.element.clientWidth).height}px`);
  addEventListener("resize", fit, { signal: page.signal });
  fit();
  page.live({
    route: "explore/rates",
    body: (scenario) => (store.model.profiles.length ? { scenario } : null),
    marks: [figure],
    whenVisible: true,
    draw({ profiles: all }) {
      const { model } = store;
      const profiles = plottedRates(all);
      const flat = all.filter((profile) => !profiles.includes(profile));
      page.part("constant-rates").replaceChildren(...constantRates(model, flat));
      if (!profiles.length) return figure.clear("No equation uses an age profile.");
      count = profiles.length;
      fit();
      figure.draw((theme, size) => ratesFigure({ model, profiles }, theme, size));
    },
  });
}

function followReproduction(page, runs) {
  const figure = page.figure("reproduction");
  page.live({
    route: "explore/reproduction",
    body: (scenario) => (hasInfection(store.model) ? { scenario } : null),
    marks: [figure],
    whenVisible: true,
    settled: true,
    after: runs,
    rides: "reproduction",
    draw(answer, { scenario }) {
      const { model } = store;
      figure.draw((theme) => reproductionFigure({ model, scenario, answer }, theme));
    },
  });
}

export function valuesTable(model, run, equilibrium) {
  const indexOf = (share) => run.t.findIndex((time) => time >= (share - 1e-6) * run.t.at(-1));
  const indices = Array.from({ length: TABLE_TIMES + 1 }, (_, i) => indexOf(i / TABLE_TIMES));
  const row = ({ name, label, unit, show }) => [
    withUnit(label, show === "mean" ? `${unit}, mean over ages`.replace(/^, /, "") : unit),
    ...indices.map((i) => formatNumber(run.curves[name][i], 4)),
    formatNumber(equilibrium?.levels[name], 6),
  ];
  const columns = ["Quantity", ...indices.map((i) => moment(model, run.t[i])), "equilibrium"];
  return table(columns, quantitiesOf(model).map(row), "Values over time");
}

export function mountDetails(page, runs) {
  page.subscribe((change) => {
    if (!change.model) return;
    page.part("about").replaceChildren(...about(store.model));
    page.part("about-card").hidden = !store.model.description && !store.model.citation;
    page.part("reproduction-card").hidden = !hasInfection(store.model);
    page.part("rates-card").hidden = !store.model.profiles.length;
  });
  followReproduction(page, runs);
  followRates(page);
  followEquations(page, page.part("equations"));
  followFlow(page, page.part("flow"));
}
