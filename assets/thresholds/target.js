// The "What would it take?" tab: the value of a parameter at which R0 = 1, and the same for all the others.

import { formatNumber, formatPercent } from "../core/format.js";
import { store } from "../core/store.js";
import { typesetSentence, withBriefName } from "../core/symbols.js";
import { button, h, table } from "../core/ui.js";
import { brief, rounded } from "../analysis/choices.js";
import { follow, scenarioWithout } from "../analysis/follow.js";
import { isPeriodic } from "../analysis/seasons.js";
import { targetFigure } from "./curve-figures.js";
import { gapNotices, streamSweep, sweepRequest } from "./sweep.js";

const number = (text) => Number(text.replace("inf", "Infinity"));
const limitOf = ({ at, r0 }) => ({ at: number(at), r0: number(r0) });

async function searchAlong(parameter, scenario, output, ask) {
  const answer = await ask("sweeps/target", { scenario, parameter, output });
  return { ...answer, limits: answer.limits.map(limitOf), closest: limitOf(answer.closest) };
}

/** The range, widened if need be to show the nearest crossing. */
function rangeShowing(range, search) {
  const nearest = search.crossings[0]?.value;
  if (nearest === undefined || (range.low <= nearest && nearest <= range.high)) return range;
  const ends = search.limits.map(({ at }) => at);
  const further = (factor) => (nearest > 0 ? nearest * factor : nearest / factor);
  return {
    ...range,
    low: Math.max(ends[0], Math.min(range.low, further(0.5))),
    high: Math.min(ends[1], Math.max(range.high, further(1.5))),
  };
}

function verdict(search) {
  const [nearest] = search.crossings;
  const use =
    nearest &&
    button(`Set ${brief(search.parameter)} to it`, () =>
      store.patch({ parameters: { [search.parameter]: rounded(nearest.value, 7) } }),
    );
  const now = `Now ${brief(search.parameter)} = ${formatNumber(search.value, 6)} and R₀ = ${formatNumber(search.r0, 6)}.`;
  return [
    h("div", null, h("p", { class: "analysis-verdict" }, withBriefName(typesetSentence(search.statement), search.parameter, store.model.parameters)), h("p", { class: "muted" }, now)),
    use ?? "",
  ];
}

function summary(search, label) {
  const [nearest] = search.crossings;
  const open = h(
    "button",
    { type: "button", class: "analysis-link", onclick: () => store.setView({ x: search.parameter, xrange: null }) },
    label,
  );
  if (!nearest)
    return [
      open,
      formatNumber(search.value, 4),
      `${isPeriodic(search.output) ? "not on its slider" : "never"}: R₀ ${search.r0 > 1 ? "≥" : "≤"} ${formatNumber(search.closest.r0, 4)}`,
      "–",
    ];
  const change = nearest.value / search.value - 1;
  const relative = !Number.isFinite(change)
    ? "–"
    : change >= 1
      ? `× ${formatNumber(change + 1)}`
      : `${change > 0 ? "+" : ""}${formatPercent(change)}`;
  return [open, formatNumber(search.value, 4), formatNumber(nearest.value, 5), relative];
}

export function mountTarget(page, choices) {
  const figure = page.figure("target");
  const [answer, others] = [page.part("target-answer"), page.part("target-others")];
  const isOpen = () => choices.tab === "target" && Boolean(choices.name("x"));
  const scenario = () => scenarioWithout([], { timeless: true, seasons: true });
  const offered = () => choices.menu.quantities.filter(({ value }) => ["r0", "periodic_r0"].includes(value));
  // Where the rates repeat, it is the periodic R0 that decides.
  const target = () => offered().find(({ value }) => value === store.view("output")) ?? offered().at(-1);

  async function* chosen({ scenario, output, range, fixed }, tools) {
    const title = choices.parameter(range.name).title;
    const search = await searchAlong(range.name, scenario, output, tools.ask).catch((error) => {
      if (error.kind === "not-applicable") answer.replaceChildren();
      throw error;
    });
    const x = fixed ? range : rangeShowing(range, search);
    answer.replaceChildren(...verdict(search));
    for await (const sweep of streamSweep(sweepRequest([{ ...x, count: isPeriodic(search.output) ? 33 : 129 }], [search.output]), tools)) {
      page.part("target-notes").replaceChildren(...gapNotices(sweep.gaps.values()));
      figure.draw((theme) => targetFigure(sweep, { ...x, title }, search, theme));
      yield;
    }
  }

  async function* every({ scenario, output }, { ask, progress }) {
    const parameters = choices.menu.parameters.map((name) => choices.parameter(name));
    const rows = [];
    for (const [i, { name, label }] of parameters.entries()) {
      const search = await searchAlong(name, scenario, output, ask).catch((error) => {
        if (error.kind !== "not-applicable") throw error;
      });
      const matters =
        search &&
        (search.crossings.length || search.limits.some(({ r0 }) => Math.abs(r0 - search.r0) > 1e-6 * search.r0));
      if (matters) rows.push(summary(search, label));
      others.replaceChildren(
        rows.length ? table(["Parameter", "Now", "R₀ = 1 at", "Change"], rows, "Each parameter on its own") : "",
      );
      progress((i + 1) / parameters.length);
      yield;
    }
    if (!rows.length) others.replaceChildren(h("p", { class: "muted" }, "No parameter moves R₀ here."));
  }

  choices.toolbar(page.part("target-controls"), () => [
    offered().length > 1 && choices.outputSelect("Bring to 1", offered(), target),
    choices.axisControls("x", "Change"),
  ]);
  follow(page, choices, {
    progress: page.part("target-progress"),
    marks: [figure, answer],
    request: () =>
      isOpen() ? { scenario: scenario(), output: target()?.value, range: choices.range("x"), fixed: store.view("xrange") !== null } : null,
    job: chosen,
  });
  follow(page, choices, {
    progress: page.part("target-others-progress"),
    marks: [others],
    request: () => (isOpen() ? { scenario: scenario(), output: target()?.value } : null),
    job: every,
    settled: true,
  });
}
