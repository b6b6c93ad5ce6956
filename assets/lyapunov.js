// The Lyapunov functionals of the current model along its run, and the bound on its population.

import { formatNumber, plural } from "./core/format.js";
import { store } from "./core/store.js";
import { h, icon, notice, select, toggle } from "./core/ui.js";
import { showEquations } from "./equations.js";
import { boundFigure, functionalFigure } from "./lyapunov/figures.js";

const MARKS = new Map([
  [true, ["check", "Holds"]],
  [false, ["close", "Fails"]],
  [null, ["info", "Not checked"]],
]);

/** The chosen functional, or else the one whose hypotheses come nearest to holding. */
function chosen(functionals) {
  const failures = ({ descent }) => descent?.checks.filter(({ holds }) => holds === false).length ?? Infinity;
  const firstFails = ({ descent }) => Number(descent?.checks[0]?.holds !== true);
  const fitting = functionals.toSorted((x, y) => firstFails(x) - firstFails(y) || failures(x) - failures(y));
  return functionals.find(({ name }) => name === store.view("functional")) ?? fitting[0];
}

const when = (t) => `t = ${formatNumber(t)} ${plural(store.model.time_unit)}`;

function verdict({ promised, rises_at, finite_from }) {
  if (finite_from === null) return notice("It is not finite at any time of this run: a class that it weighs stays empty, or a weight divides by zero.", "warning");
  const promise = promised ? "The hypotheses hold, so it must fall." : "Nothing promises that it falls at these values.";
  if (rises_at === null) return notice(`${promise} Along this run it never rises by more than the numerical error.`);
  const advice = promised ? " Try a tighter accuracy; if it still rises, check the functional." : "";
  return notice(`${promise} Along this run it rises, first seen at ${when(rises_at)}.${advice}`, "warning");
}

function explanation({ descent, source, note, equilibrium }) {
  const origin = h("p", { class: "muted" }, [source && `${source}.`, note].filter(Boolean).join(" "));
  if (!descent) return [notice(`There is no ${equilibrium} state at these values, so this functional has nothing to measure from.`), origin];
  const check = ({ text, holds }) => {
    const [name, word] = MARKS.get(holds);
    return h("li", { "data-holds": String(holds) }, h("span", { class: "lyapunov-mark" }, icon(name), word), text);
  };
  const late = descent.finite_from > 0 && h("p", null, `It starts at ${when(descent.finite_from)}: at first a class is empty, where its logarithm is infinite.`);
  return [verdict(descent), h("ul", { class: "lyapunov-checks" }, descent.checks.map(check)), late, origin].filter(Boolean);
}

function boundExplanation({ inflow, loss, ceiling }, { source, note }) {
  const unit = store.model.time_unit;
  const rates = `At most Λ = ${formatNumber(inflow)} enter each ${unit}, and every class loses at least μ = ${formatNumber(loss)} of itself each ${unit}. So N′ ≤ Λ − μN.`;
  const end = ceiling === null
    ? "With no positive μ, that gives no ceiling: the bound grows for ever."
    : `In the long run the total is at most Λ/μ = ${formatNumber(ceiling, 4)}.`;
  return [h("p", null, rates), h("p", null, end), h("p", { class: "muted" }, [source && `${source}.`, note].filter(Boolean).join(" "))];
}

export default function mount(page) {
  const [figure, bound] = [page.figure("lyapunov"), page.figure("population-bound")];
  const [tools, verdictPart, formula, boundPart] = ["lyapunov-tools", "lyapunov-verdict", "lyapunov-formula", "population-verdict"].map((name) => page.part(name));
  const logarithmic = () => store.view("lyapunov_scale", "log") === "log";
  const scale = toggle("Log scale", logarithmic(), (on) => store.setView({ lyapunov_scale: on ? "log" : "linear" }));
  let answer = null;
  let picker = null;

  function showTools(functionals, current) {
    const options = functionals.map(({ name, label }) => ({ value: name, label }));
    if (picker?.key !== JSON.stringify(options)) {
      picker = select("Functional", options, current.name, (name) => store.setView({ functional: name }));
      picker.key = JSON.stringify(options);
      tools.replaceChildren(...(options.length > 1 ? [picker] : []), scale);
    }
    picker.set(current.name);
    scale.set(logarithmic());
  }

  function show() {
    const { functionals, population } = answer;
    const current = chosen(functionals);
    const hide = (parts, hidden) => parts.forEach((part) => (part.closest(".card").hidden = hidden));
    hide([verdictPart], !current);
    hide([bound.element, boundPart], !population);
    if (!current) {
      tools.replaceChildren((picker = null) ?? "");
      figure.clear("This model has no Lyapunov functional. One comes from a proof, so a model file has to give it, in a [lyapunov] table.");
    } else {
      showTools(functionals, current);
      verdictPart.replaceChildren(...explanation(current));
      showEquations(formula, current.formulas);
      if (current.descent?.finite_from == null) figure.clear("There is nothing to draw at these values.");
      else figure.draw((theme) => functionalFigure(current, logarithmic(), store.model, theme));
    }
    if (population) {
      bound.draw((theme) => boundFigure(population, store.model, theme));
      boundPart.replaceChildren(...boundExplanation(population, answer.bound));
    }
  }

  page.live({
    route: "lyapunov",
    draw: (latest) => ((answer = latest), show()),
    marks: [figure, bound, verdictPart, boundPart],
    whenVisible: true,
  });
  page.subscribe(({ model, view }) => (model ? (answer = null) : view && answer && show()));
}
