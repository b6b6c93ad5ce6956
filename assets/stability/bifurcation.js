// The Bifurcation tab: branches stream in as the server follows them.

import { formatNumber, formatPercent, parseNumber, plural } from "../core/format.js";
import { store } from "../core/store.js";
import { h, notice, table, uniqueId } from "../core/ui.js";
import { follow, scenarioWithout } from "../analysis/follow.js";
import { diagramFigure, SPECIAL } from "./diagram-figure.js";
import { competitors, invasionMeaning, isInvasion } from "./strains.js";

const SHARES = [0, 0.01, 0.03, 0.1, 0.3, 1];
const emptyDiagram = () => ({ points: [], special: [], cycles: [], notes: [] });

/** Yields the one growing diagram after each chunk. The server's bookmark goes back to it unread. */
async function* streamDiagram(request, ask) {
  const diagram = emptyDiagram();
  let bookmark = null;
  do {
    const chunk = await ask("stability/diagram", { ...request, bookmark });
    for (const key of Object.keys(diagram)) diagram[key].push(...chunk.part[key]);
    bookmark = chunk.bookmark;
    yield { diagram, done: chunk.done, hasArrivals: chunk.has_arrivals };
  } while (bookmark);
}

function meaning({ kind, direction, frequency, changes_stability }) {
  if (kind === "hopf" && !changes_stability)
    return "One more pair of eigenvalues crosses the axis. The state is unstable on both sides.";
  if (kind === "hopf")
    return `Oscillations are born, with a period of ${formatNumber((2 * Math.PI) / frequency, 5)} ${plural(store.model.time_unit)} (angular frequency ${formatNumber(frequency, 7)}).`;
  if (kind === "fold") return "Two equilibria meet and vanish, so the level jumps when this value is passed.";
  const what = store.model.states.some(({ infected }) => infected) ? "the infection" : "the population";
  if (direction === "backward")
    return `Backward: once established, ${what} can persist where a few cases would die out.`;
  return `Two branches cross${direction ? `: on one side ${what} can take hold, on the other it cannot` : ""}.`;
}

function specialTable({ special }, name) {
  const names = competitors(store.model.states);
  const row = (point) => [
    isInvasion(point, names) ? "Invasion" : SPECIAL[point.kind].label,
    formatNumber(point.parameter, 7),
    h("span", { class: "analysis-meaning" }, invasionMeaning(point, names) ?? meaning(point)),
  ];
  const rows = special.toSorted((a, b) => a.parameter - b.parameter).map(row);
  return rows.length
    ? table(["Point", name, "What happens"], rows, "Bifurcations")
    : h("p", { class: "muted" }, "There is no bifurcation in this range.");
}

function arrivalsSlider(share) {
  const [id, text] = [uniqueId(), h("span")];
  const oninput = () => store.setView({ arrivals: SHARES[input.value] === 1 ? null : SHARES[input.value] });
  const input = h("input", { id, type: "range", class: "range", min: 0, max: SHARES.length - 1, step: 1, oninput });
  const sync = () => {
    input.value = SHARES.findIndex((each) => each >= share());
    input.style.setProperty("--share", input.value / input.max);
    input.ariaValueText = text.textContent = formatPercent(share());
  };
  return Object.assign(
    h("div", { class: "field", hidden: true }, h("label", { for: id }, "Infected arrivals let in: ", text), input),
    { sync },
  );
}

export function mountBifurcation(page, choices) {
  const figure = page.figure("bifurcation");
  const [points, notes] = [page.part("bifurcation-points"), page.part("bifurcation-notes")];
  const series = () => choices.output(choices.menu.series, choices.menu.headline);
  const share = () =>
    choices.read("arrivals", (text) => (parseNumber(text) >= 0 && parseNumber(text) <= 1 ? parseNumber(text) : null)) ??
    1;
  const slider = arrivalsSlider(share);
  let shown = null;
  let finished = { key: null, diagrams: new Map() };

  function draw() {
    if (!shown || shown.digest !== store.model.digest || choices.tab !== "bifurcation" || !choices.ready) return;
    const [held, output, present] = [shown, series(), store.value(shown.x.name)];
    figure.draw((theme) => diagramFigure(held, output, present, theme));
  }

  async function* job({ arrivals, ...request }, { ask, progress }) {
    const key = JSON.stringify(request);
    if (finished.key !== key) finished = { key, diagrams: new Map() };
    const { diagrams } = finished;
    const [x, digest] = [{ ...request.range, title: choices.parameter(request.range.name).title }, store.model.digest];
    const show = (diagram) => {
      shown = {
        diagram,
        x,
        digest,
        competitors: competitors(store.model.states),
        family: new Map([...diagrams].filter(([other]) => other !== arrivals).sort(([a], [b]) => a - b)),
      };
      draw();
    };

    if (!diagrams.has(arrivals)) {
      let whole;
      [shown, points.textContent, notes.textContent] = [null, "", ""];
      for await (const { diagram, done, hasArrivals } of streamDiagram({ ...request, arrivals }, ask)) {
        slider.hidden = !hasArrivals;
        show((whole = diagram));
        progress(done);
        yield;
      }
      diagrams.set(arrivals, whole);
    }
    const diagram = diagrams.get(arrivals);
    show(diagram);
    points.replaceChildren(specialTable(diagram, choices.parameter(x.name).label));
    notes.replaceChildren(...[...new Set(diagram.notes)].slice(0, 4).map((note) => notice(note)));
    yield;

    for (const [i, other] of slider.hidden ? [] : SHARES.entries()) {
      progress(i / SHARES.length, "Other arrivals");
      if (diagrams.has(other)) continue;
      diagrams.set(other, (await Array.fromAsync(streamDiagram({ ...request, arrivals: other }, ask))).at(-1).diagram);
      show(diagram);
      yield;
    }
  }

  function request() {
    if (!choices.name("x")) figure.clear("This model has no parameter to vary.");
    if (choices.tab !== "bifurcation" || !choices.name("x")) return null;
    return {
      scenario: scenarioWithout([choices.name("x")], { timeless: true }),
      range: choices.range("x"),
      arrivals: share(),
    };
  }

  choices.toolbar(page.part("bifurcation-controls"), () => [
    choices.outputSelect("Show", choices.menu.series, series),
    choices.axisControls("x", "Along"),
    slider,
  ]);
  choices.subscribe(draw);
  follow(page, choices, {
    progress: page.part("bifurcation-progress"),
    marks: [figure, points],
    request,
    job,
    settled: true,
  });
}
