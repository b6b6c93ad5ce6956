// A step's sliders, headline figures and pictures: those of Explore, but only the ones that matter.

import { followsDrag } from "../core/drag/painter.js";
import { patiently } from "../core/request.js";
import { keepCurrent, sliderRow } from "../core/sliders.js";
import { announce, whileBusy } from "../core/status.js";
import { store } from "../core/store.js";
import { h, segmented } from "../core/ui.js";
import { heatmapFigure, ratesFigure, ratesGrid } from "../explore/ages.js";
import { analysisTiles, drawnEquilibrium } from "../explore/analysis-tiles.js";
import * as headlines from "../explore/headlines.js";
import { quantitiesOf } from "../explore/quantities.js";
import { panelsOf, seriesFigure } from "../explore/series.js";
import { needsLog } from "../explore/shading.js";
import { followFlow } from "../flow.js";
import { sweepFigure, withCases } from "./figures.js";

const TILES = { r0: "Reproduction number R₀", growth: "Growth rate", peak: "Peak", endemic: "Endemic level" };
const FIGURES = ["series", "sweep", "heatmap", "rates"];

const parameterOf = (name) => store.model.parameters.find((parameter) => parameter.name === name);
const valueIn = (scenario, name) => scenario.parameters?.[name] ?? parameterOf(name).value;

/** Whether the store holds this scenario, which may spell out defaults that the store leaves unsaid. */
function isCurrent(scenario) {
  const { model, scenario: held } = store;
  const sorted = (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;
  const rest = ({ preset, profiles, initial, schedules, pulses, start, t_end }) =>
    JSON.stringify(
      [preset, profiles ?? {}, initial ?? {}, schedules ?? {}, pulses ?? {}, start ?? "initial", t_end ?? model.t_end],
      sorted,
    );
  return (
    rest(scenario) === rest(held) &&
    model.parameters.every(({ name }) => valueIn(scenario, name) === store.value(name))
  );
}

export class Stage {
  #page;
  #figures;
  #tiles = Object.fromEntries(
    Object.entries(TILES).map(([name, title]) => [name, headlines.headlineTile(name, title)]),
  );
  #loops;
  #open = null; // {step, request, signal}, and then whatever has been fetched for that step

  constructor(page) {
    this.#page = page;
    this.#figures = Object.fromEntries(FIGURES.map((name) => [name, page.figure(name)]));
    const { series, heatmap, rates } = this.#figures;
    const { r0, growth, peak, endemic } = this.#tiles;
    const live = (route, marks, body, draw, after) =>
      page.live({
        route,
        marks,
        after,
        rides: after && "steady",
        progress: route === "explore/run",
        body: (...given) => this.#open && body(this.#open.step, ...given),
        draw: (...given) => this.#open && draw(...given),
      });
    const runs = live(
      "explore/run",
      [series, heatmap, peak],
      (step, scenario, { dragging }) => ({
        scenario,
        density: step.heatmap,
        detail: dragging ? "preview" : "picture",
      }),
      (run, { scenario }) => this.#showRun(run, scenario),
    );
    this.#loops = [
      runs,
      live(
        "explore/steady",
        [r0, growth, endemic],
        (step, scenario, { dragging }) =>
          step.headlines.length > 0 && {
            scenario: { ...scenario, t_end: undefined },
            eigenvalues: !dragging,
          },
        (answer) => this.#showSteady(answer),
        runs,
      ),
      live(
        "explore/rates",
        [rates],
        (step, scenario) => step.rates.length > 0 && { scenario },
        (answer) => this.#showRates(answer),
      ),
    ];
    followFlow(page, page.part("flow"));
    store.subscribe((change) => change.scenario && this.#open && this.#follow(change), page.signal);
  }

  open(step, request, signal) {
    this.#open = { step, request, signal };
    const shown = {
      series: step.curves.length,
      sweep: false,
      heatmap: step.heatmap,
      rates: step.rates.length,
      flow: step.flow,
    };
    for (const [name, isShown] of Object.entries(shown)) this.#page.part(`${name}-card`).hidden = !isShown;
    for (const figure of Object.values(this.#figures)) figure.clear();
    for (const tile of Object.values(this.#tiles)) tile.show({ value: "…", words: "" });
    this.#page.part("headlines").replaceChildren(...step.headlines.map((name) => this.#tiles[name]));
    this.#showControls();
    for (const loop of this.#loops) loop.refresh();
  }

  close() {
    this.#open = null;
  }

  /** Once a prediction is made: the cases to compare, and the sweep. A new answer also shows the first case. */
  reveal(isNew) {
    const open = this.#open;
    const { step, request, signal } = open;
    const offered = step.cases.filter(({ label }) => label);
    const ask = (route, body) => whileBusy((onWait) => patiently(route, body, { signal, onWait }));
    const complain = (error) => signal.aborted || announce(error.message, "error");
    const choose = (name) =>
      store.replace(offered.find((entry) => entry.name === name).scenario).catch(complain);
    if (offered.length > 1) {
      const options = offered.map(({ name, label }) => ({ value: name, label }));
      open.picker = segmented("Scenario", options, step.cases[this.#current()]?.name, choose);
      open.pickerRow = h("div", { class: "row" }, h("span", { class: "muted" }, "Show"), open.picker);
      this.#page.part("controls").prepend(open.pickerRow);
      if (isNew) choose(offered[1].name);
    }
    if (offered.length > 1 && step.curves.length === 1) {
      const runs = step.cases.map(
        ({ label, scenario }) => label && ask("explore/run", { scenario, detail: "preview" }),
      );
      Promise.all(runs).then((all) => ((open.runs = all), this.#drawSeries()), complain);
    }
    if (step.sweep) {
      this.#page.part("sweep-card").hidden = false;
      this.#figures.sweep.clear("Running the model at each value…");
      ask("lessons/sweep", request).then((curves) => ((open.curves = curves), this.#drawSweep()), complain);
    }
  }

  #current() {
    return this.#open.step.cases.findIndex(({ label, scenario }) => label && isCurrent(scenario));
  }

  #follow({ model }) {
    const { step, picker } = this.#open;
    if (model) this.#showControls();
    picker?.set(step.cases[this.#current()]?.name);
    this.#drawSweep();
  }

  /** A slider resets to the step's own value, which need not be the model's. */
  #showControls() {
    const open = this.#open;
    open.controls?.abort();
    open.controls = new AbortController();
    const rows = open.step.sliders
      .map(parameterOf)
      .filter(Boolean)
      .map((parameter) => {
        const { name } = parameter;
        const value = valueIn(open.step.cases[0].scenario, name);
        const change = (next, dragging) =>
          store.patch({ parameters: { [name]: next ?? value } }, { dragging });
        return sliderRow(
          { ...parameter, value, source: null },
          `parameters.${name}`,
          () => store.value(name),
          change,
        );
      });
    keepCurrent(rows, AbortSignal.any([open.signal, open.controls.signal]));
    this.#page.part("controls").replaceChildren(...[open.pickerRow, ...rows].filter(Boolean));
  }

  #draw(name, build) {
    const uirevision = JSON.stringify(this.#open.request);
    this.#figures[name].draw((...given) => {
      const figure = build(...given);
      for (const axis of Object.values(figure.layout)) if (axis?.uirevision) axis.uirevision += uirevision;
      return { ...figure, layout: { ...figure.layout, uirevision } };
    });
  }

  #showRun(run, scenario) {
    const { model } = store;
    Object.assign(this.#open, { run, scenario, current: this.#current() });
    this.#tiles.peak.show(headlines.peakHeadline(run, model));
    this.#drawSeries();
    if (run.density?.name !== this.#open.step.heatmap) return;
    const { label } = model.states.find(({ name }) => name === run.density.name);
    this.#page.part("heatmap-card").querySelector("h2").textContent = `${label}, by age and time`;
    const log = (this.#open.logColours ??= needsLog(run.density.values));
    this.#draw("heatmap", (theme, _, holdTop) => heatmapFigure({ model, scenario, run, log }, theme, holdTop));
  }

  #showSteady(answer) {
    const found = analysisTiles(answer, store.model, { isPreview: store.dragging });
    for (const [name, headline] of Object.entries(found)) this.#tiles[name].show(headline);
    // Where the step does not ask for it, the dashed level could give the answer away.
    if (this.#open.step.headlines.includes("endemic")) this.#open.equilibrium = drawnEquilibrium(answer, store.model);
    if (!(store.dragging && this.#loops[0].running)) this.#drawSeries();
  }

  #showRates(answer) {
    const { model } = store;
    const profiles = this.#open.step.rates.flatMap((name) =>
      answer.profiles.filter((profile) => profile.name === name),
    );
    const { element } = this.#figures.rates;
    if (!profiles.length) return;
    element.style.minHeight = `${ratesGrid(profiles.length, element.clientWidth).height}px`;
    this.#draw("rates", (theme, size) => ratesFigure({ model, profiles }, theme, size));
  }

  #drawSeries() {
    if (!this.#open?.run) return;
    const { model } = store;
    const { step, run, scenario, equilibrium, runs, current } = this.#open;
    const quantities = quantitiesOf(model).filter(({ name }) => step.curves.includes(name));
    if (!quantities.length) return;
    if (quantities.length === 1) quantities[0].index = 0; // the colour that it keeps among the cases
    if (!this.#open.panels || !followsDrag()) this.#open.panels = panelsOf(quantities, run.curves);
    const plotted = { model, scenario, run, equilibrium, quantities, panels: this.#open.panels };
    this.#draw("series", (theme) => {
      const figure = seriesFigure(plotted, theme);
      return runs
        ? withCases(figure, { cases: step.cases, runs, name: step.curves[0], current }, theme)
        : figure;
    });
  }

  #drawSweep() {
    if (!this.#open?.curves) return;
    const {
      step: { sweep, cases },
      curves,
    } = this.#open;
    const plotted = {
      sweep,
      cases,
      curves,
      parameter: parameterOf(sweep.along),
      value: store.value(sweep.along),
    };
    if (plotted.parameter) this.#draw("sweep", (theme) => sweepFigure(plotted, theme));
  }
}
