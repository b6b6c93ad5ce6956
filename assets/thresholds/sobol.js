// The Sobol tab: how much of an output's variance each parameter explains, over ranges that the user chooses.

import { exactText, formatNumber, parseNumber } from "../core/format.js";
import { store } from "../core/store.js";
import { h, numberBox, select, toggle } from "../core/ui.js";
import { rounded, whenChanged } from "../analysis/choices.js";
import { follow, scenarioWithout } from "../analysis/follow.js";
import { isPeriodic } from "../analysis/seasons.js";
import { heightFor, sobolFigure } from "./bar-figures.js";
import { gapNotices, isR0, needsRun } from "./sweep.js";

const SAMPLES = ["64", "128", "256", "512", "1024", "2048", "4096"];
const VARIED_AT_FIRST = 4;
const HOPELESS = 100; // points in a row without a value

/** Half the default either way, within the slider; all of the slider for a parameter that is zero. */
function usualRange({ name, value, min, max }) {
  const [low, high] = [value / 2, value * 1.5].map((end) => rounded(end)).sort((a, b) => a - b);
  const within = { name, low: Math.max(min, low), high: Math.min(max, high) };
  return within.low < within.high ? within : { name, low: min, high: max };
}

function rangesIn(text, known) {
  if (text === "none") return [];
  const ranges = text
    .split(",")
    .map((entry) => entry.split(":"))
    .map(([name, ...ends]) => ({ name, ends: ends.map(parseNumber) }));
  const fits = ({ name, ends }) => known.includes(name) && ends.length === 2 && !ends.includes(null);
  return ranges.every(fits) ? ranges.map(({ name, ends: [low, high] }) => ({ name, low, high })) : null;
}

export function mountSobol(page, choices) {
  const figure = page.figure("sobol");
  const output = () => choices.output(choices.menu.quantities, choices.menu.quantity);
  const samples = () =>
    choices.read("samples", (text) => SAMPLES.find((each) => each === text)) ?? (isR0(output().value) ? "1024" : "128");
  const ranges = () =>
    choices.read("vary", (text) => rangesIn(text, choices.menu.parameters)) ??
    choices.menu.parameters.slice(0, VARIED_AT_FIRST).map((name) => usualRange(choices.parameter(name)));

  function rangeRow(name) {
    const parameter = choices.parameter(name);
    const varied = () => ranges().find((each) => each.name === name);
    const range = () => varied() ?? usualRange(parameter);
    const write = (next) => {
      const all = choices.menu.parameters.map((each) =>
        each === name ? next : ranges().find((other) => other.name === each),
      );
      const entries = all
        .filter(Boolean)
        .map((each) => [each.name, exactText(each.low), exactText(each.high)].join(":"));
      store.setView({ vary: entries.join(",") || "none" });
    };
    const check = toggle(parameter.label, false, (on) => write(on ? range() : null));
    const boxes = ["low", "high"].map((end) => {
      const box = numberBox(`${parameter.label} ${end === "low" ? "from" : "to"}`, null, (value) =>
        write({ ...range(), [end]: value }),
      );
      return Object.assign(box, { sync: whenChanged(() => range()[end], box.set) });
    });
    const sync = () => {
      check.set(varied());
      for (const box of boxes) (box.sync(), (box.hidden = !varied()));
    };
    return Object.assign(h("div", { class: "analysis-range" }, check, boxes), { sync });
  }

  async function* job({ quantity, samples, ...shared }, { ask, progress }) {
    const parameters = new Map(shared.ranges.map(({ name }) => [name, choices.parameter(name)]));
    const [label, values, reasons] = [output().label, [], []];
    page.part("sobol-notes").replaceChildren();
    for (let total = 1; values.length < total; progress(values.length / total)) {
      const chunk = await ask("sweeps/sobol-points", { ...shared, quantity, samples, start: values.length });
      for (const value of chunk.values[quantity]) values.push(value);
      for (const [reason, places] of chunk.gaps) reasons.push(...places.map(() => reason));
      total = chunk.total;
      if (reasons.length === values.length && values.length >= HOPELESS) break;
    }
    if (reasons.length === values.length) return yield figure.clear(reasons[0]);
    page.part("sobol-notes").replaceChildren(...gapNotices(reasons));
    const result = await ask("sweeps/sobol-indices", { ...shared, values });
    const indices = result.indices
      .map((index) => ({ ...parameters.get(index.parameter), ...index }))
      .sort((a, b) => b.total - a.total);
    const spread = `${label} has a mean of ${formatNumber(result.mean)} and a standard deviation of ${formatNumber(result.standard_deviation)} over these ranges.`;
    const dropped = result.dropped ? ` ${result.dropped} more were left out for their gaps.` : "";
    page
      .part("sobol-notes")
      .prepend(
        h(
          "p",
          { class: "muted" },
          `${spread} Whiskers are 95% confidence intervals from ${formatNumber(result.samples)} samples.${dropped}`,
        ),
      );
    figure.element.style.height = heightFor(indices.length * 1.4);
    figure.draw((theme, size) => sobolFigure(indices, theme, size));
    yield;
  }

  function request() {
    if (choices.tab !== "sobol") return null;
    const scenario = scenarioWithout(
      ranges().map(({ name }) => name),
      { timeless: !needsRun(output().value), seasons: isPeriodic(output().value) },
    );
    return {
      scenario,
      ranges: ranges().map((range) => ({ ...range, log: false })),
      quantity: output().value,
      samples: Number(samples()),
    };
  }

  choices.toolbar(page.part("sobol-controls"), () => {
    const count = select(
      "Samples",
      SAMPLES.map((value) => ({ value })),
      null,
      (value) => store.setView({ samples: value }),
    );
    return [
      choices.outputSelect("Output", choices.menu.quantities, output),
      Object.assign(count, { sync: () => count.set(samples()) }),
    ];
  });
  choices.toolbar(page.part("sobol-ranges"), () => choices.menu.parameters.map(rangeRow));
  follow(page, choices, { progress: page.part("sobol-progress"), marks: [figure], request, job, settled: true });
}
