// The Result tab: a run and the analysis of the model in the editor, once it is in use.

import { capitalized, formatNumber } from "../core/format.js";
import { store } from "../core/store.js";
import { labelOf } from "../core/symbols.js";
import { h, notice, table, toggle } from "../core/ui.js";
import { timeTitle } from "../explore/quantities.js";
import { ask } from "../scenarios/files.js";

const NOT_COMPILED = "Compile the model to see a run, its R₀ and its equilibria.";

function runFigure({ t, curves }, isLog) {
  const line = ({ name, label }) => {
    const { values } = curves[name];
    return { name: labelOf({ name, label }), x: t, y: isLog ? values.map((value) => (value > 0 ? value : NaN)) : values, mode: "lines" };
  };
  const yaxis = isLog ? { type: "log" } : { rangemode: "tozero" };
  return {
    data: store.model.states.map(line),
    layout: {
      showlegend: true,
      hovermode: "x unified",
      xaxis: { title: { text: timeTitle(store.model) } },
      yaxis: { ...yaxis, uirevision: String(isLog) },
    },
  };
}

function findings({ r0, r0_is_threshold, growth_rate, population_growth_rate, equilibria, notes }) {
  const per = `per ${store.model.time_unit}`;
  const figures = [
    [r0_is_threshold ? "R₀" : "R₀ without arrivals (no threshold)", r0],
    [`Growth rate, ${per}`, growth_rate],
    [`Growth of the population, ${per}`, population_growth_rate],
  ].filter(([, value]) => value != null);
  const stability = (stable) => (stable == null ? "–" : stable ? "stable" : "unstable");
  const rows = [
    ...store.model.states.map(({ name }) => [name, ...equilibria.map(({ values }) => formatNumber(values[name], 6))]),
    ["Stability", ...equilibria.map(({ stable }) => stability(stable))],
  ];
  const figure = ([label, value]) => h("div", null, h("dt", null, label), h("dd", null, formatNumber(value, 6)));
  const parts = [
    figures.length > 0 && h("dl", { class: "build-figures" }, figures.map(figure)),
    equilibria.length > 0 &&
      table(["Totals at equilibrium", ...equilibria.map(({ kind }) => capitalized(kind))], rows, "Equilibria"),
  ].filter(Boolean);
  return [...(parts.length ? [h("div", { class: "card" }, parts)] : []), ...notes.map((note) => notice(note))];
}

export class Trial {
  #figure;
  #findings;
  #isLog = false;

  constructor(page) {
    this.#figure = page.figure("trial");
    this.#findings = page.part("findings");
    page.part("trial-tools").append(toggle("Log", false, (on) => ((this.#isLog = on), this.#figure.redraw())));
  }

  clear(reason = NOT_COMPILED) {
    this.#figure.clear(reason);
    this.#findings.replaceChildren();
  }

  /** Runs and analyses the scenario. Either may be refused without the other; a refused run rejects. */
  async show(signal) {
    this.clear("Solving…");
    const body = { scenario: store.scenario };
    // One after the other, so that both go to the process that has the model loaded, and the picture is first.
    const [run] = await Promise.allSettled([ask("compare/outcome", body, signal)]);
    if (run.value && !signal.aborted) this.#figure.draw(() => runFigure(run.value, this.#isLog));
    const [analysis] = await Promise.allSettled([ask("build/analysis", body, signal)]);
    signal.throwIfAborted();
    this.#findings.replaceChildren(
      ...(analysis.value ? findings(analysis.value) : [notice(analysis.reason.message, "warning")]),
    );
    if (run.reason) {
      this.#figure.clear("The model is compiled, but this run failed. The cause is under the editor.");
      throw run.reason;
    }
    const { changes } = run.value;
    if (changes.length)
      this.#findings.prepend(notice(`With the scenario's changes to the file: ${changes.join("; ")}.`));
  }
}
