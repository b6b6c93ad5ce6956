// The Elasticities tab: R0 and one more output, to each parameter.

import { h, notice } from "../core/ui.js";
import { brief } from "../analysis/choices.js";
import { follow, scenarioWithout } from "../analysis/follow.js";
import { isPeriodic } from "../analysis/seasons.js";
import { heightFor, tornadoFigure } from "./bar-figures.js";
import { isR0, needsRun } from "./sweep.js";

const NEGLIGIBLE = 5e-4;

function notes(series, flat) {
  const gaps = new Map(series.flatMap((each) => [...each.gaps]));
  const byReason = Map.groupBy(gaps, ([, reason]) => reason);
  const line = (names, reason) => h("p", { class: "muted" }, `${names.map(brief).join(", ")}: ${reason}`);
  const unmoved = flat.filter((name) => !gaps.has(name));
  return [
    ...series.filter(({ refusal }) => refusal).map(({ refusal }) => notice(refusal)),
    ...(unmoved.length ? [line(unmoved, "No effect at these values.")] : []),
    ...[...byReason].map(([reason, entries]) =>
      line(
        entries.map(([name]) => name),
        reason,
      ),
    ),
  ];
}

export function mountElasticity(page, choices) {
  const figure = page.figure("elasticity");
  const others = () => choices.menu.quantities.filter(({ value }) => value !== "r0");
  const second = () => {
    const chosen = choices.output(choices.menu.quantities, choices.menu.quantity);
    return chosen.value !== "r0" ? chosen : others().find(({ value }) => value === `endemic:${choices.menu.headline}`);
  };
  const outputs = () => [...choices.menu.quantities.filter(({ value }) => value === "r0"), second()];

  function draw(parameters, series) {
    const drawn = series.filter(({ refusal }) => !refusal);
    const size = ({ name }) => Math.max(0, ...drawn.map(({ byParameter }) => Math.abs(byParameter.get(name) ?? 0)));
    const sorted = parameters.filter((each) => size(each) >= NEGLIGIBLE).sort((a, b) => size(b) - size(a));
    const flat = drawn.length ? parameters.filter((each) => !sorted.includes(each)) : [];
    page.part("elasticity-notes").replaceChildren(
      ...notes(
        series,
        flat.map(({ name }) => name),
      ),
    );
    figure.element.style.height = heightFor(sorted.length);
    if (sorted.length) figure.draw((theme, box) => tornadoFigure(sorted, drawn, theme, box));
    else figure.clear("There is no elasticity to show at these values.");
  }

  async function* job({ scenario, outputs }, { ask, progress }) {
    const parameters = choices.menu.parameters.map((name) => choices.parameter(name));
    const series = outputs.map((output) => ({ ...output, byParameter: new Map(), gaps: new Map() }));
    for (const [turn, each] of series.entries()) {
      const step = isR0(each.value) ? 8 : 4;
      for (let start = 0; start < parameters.length && !each.refusal; start += step) {
        const names = parameters.slice(start, start + step).map(({ name }) => name);
        try {
          const answer = await ask("sweeps/elasticities", { scenario, quantity: each.value, parameters: names });
          for (const [name, value] of Object.entries(answer.by_parameter)) each.byParameter.set(name, value);
          for (const [name, reason] of Object.entries(answer.gaps)) each.gaps.set(name, reason);
        } catch (error) {
          if (error.kind !== "not-applicable") throw error;
          each.refusal = `${each.label}: ${error.message}`;
        }
        progress((turn + (start + names.length) / parameters.length) / series.length);
      }
      draw(parameters, series.slice(0, turn + 1));
      yield;
    }
  }

  choices.toolbar(page.part("elasticity-controls"), () => [
    choices.outputSelect(outputs().length > 1 ? "Beside R₀" : "Output", others(), second),
  ]);
  follow(page, choices, {
    progress: page.part("elasticity-progress"),
    marks: [figure],
    request: () =>
      choices.tab === "elasticity"
        ? { scenario: scenarioWithout([], { timeless: !needsRun(second().value), seasons: isPeriodic(second().value) }), outputs: outputs() }
        : null,
    job,
    settled: true,
  });
}
