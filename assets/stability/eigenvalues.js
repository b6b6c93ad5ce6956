// The Eigenvalues tab: each equilibrium's rightmost eigenvalues, and what they mean.

import { formatDuration, formatNumber } from "../core/format.js";
import { store } from "../core/store.js";
import { typesetSentence } from "../core/symbols.js";
import { fade } from "../core/theme.js";
import { h, notice, segmented, table } from "../core/ui.js";
import { scenarioWithout } from "../analysis/follow.js";

const SYMBOLS = { "disease-free": "diamond-open", endemic: "circle", steady: "circle" };
const LEADING = 2;

/** The disease-free state keeps its colour as endemic states come and go. */
export const colorIndex = (equilibria, state) =>
  state.kind === "disease-free" ? 0 : 1 + equilibria.filter(({ kind }) => kind !== "disease-free").indexOf(state);

const upperHalf = (state) => state.eigenvalues.filter(([, imaginary]) => imaginary >= 0);
const spelt = ([real, imaginary]) => formatNumber(real, 6) + (imaginary ? ` ± ${formatNumber(imaginary, 6)} i` : "");

/** A window that holds these eigenvalues and the imaginary axis. Its size moves in steps, so a drag shows them move. */
function windowAround(eigenvalues) {
  const roomFor = (size) => 2 ** (Math.ceil(2 * Math.log2(1.12 * size)) / 2);
  const [left, right, top] = [([re]) => -re, ([re]) => re, ([, im]) => Math.abs(im)].map((part) =>
    Math.max(0, ...eigenvalues.map(part)),
  );
  const width = Math.max(left, right, top / 20) || 1;
  const height = roomFor(top || width);
  return { x: [-roomFor(Math.max(left, width / 4)), roomFor(Math.max(right, width / 4))], y: [-height, height] };
}

function spectrumFigure({ equilibria }, unit, all, theme) {
  const trace = (state) => ({
    name: state.name,
    mode: "markers",
    x: state.eigenvalues.map(([real]) => real),
    y: state.eigenvalues.map(([, imaginary]) => imaginary),
    marker: {
      symbol: SYMBOLS[state.kind],
      size: 7 + 2 * theme.line,
      color: theme.color(colorIndex(equilibria, state)),
      line: { width: state.kind === "disease-free" ? 2 : 0 },
    },
    hovertemplate: "%{x:.6~g} %{y:+.6~g} i",
  });
  const view = windowAround(equilibria.flatMap((state) => upperHalf(state).slice(0, all ? Infinity : LEADING)));
  const side = (text, xanchor, color) => ({
    text,
    x: 0,
    xanchor,
    xshift: xanchor === "left" ? 6 : -6,
    yref: "paper",
    y: 1,
    yanchor: "top",
    font: { color },
  });
  const zero = { zeroline: true, zerolinecolor: theme.muted };
  return {
    data: equilibria.map(trace),
    layout: {
      xaxis: { title: { text: `Real part: growth rate (1/${unit})` }, range: view.x, ...zero },
      yaxis: {
        title: { text: `Imaginary part: angular frequency (1/${unit})` },
        range: view.y,
        ...zero,
        zerolinecolor: theme.border,
      },
      shapes: [
        {
          type: "rect",
          x0: 0,
          x1: 50 * view.x[1],
          yref: "paper",
          y0: 0,
          y1: 1,
          layer: "below",
          fillcolor: fade(theme.danger, 0.07),
          line: { width: 0 },
        },
      ],
      annotations: [side("← dies away", "right", theme.muted), side("grows →", "left", theme.danger)],
      showlegend: true,
      uirevision: `${store.model.digest} ${all}`,
    },
  };
}

function verdictCard(state, equilibria, unit) {
  const time = (value) => formatDuration(value, unit);
  const figures = [
    state.return_time && ["Return time", time(state.return_time)],
    state.doubling_time && ["Doubling time", time(state.doubling_time)],
    state.period && ["Period", time(state.period)],
    state.fading_time && ["Waves fade in", time(state.fading_time)],
    state.level != null && [state.level_label, formatNumber(state.level, 4)],
  ].filter(Boolean);
  return h(
    "section",
    { class: "card", style: `--tone: var(--series-${colorIndex(equilibria, state) % 8})` },
    h("h2", { class: "analysis-verdict" }, `${state.name}: ${state.verdict}`),
    h("p", { class: "muted" }, state.meaning),
    h(
      "dl",
      null,
      figures.map(([term, value]) => h("div", null, h("dt", null, term), h("dd", null, value))),
    ),
  );
}

export function mountEigenvalues(page, choices) {
  const figure = page.figure("eigenvalues");
  const [states, digits, notes] = ["states", "digits", "notes"].map((name) => page.part(`eigenvalues-${name}`));
  const showsAll = () => store.view("roots") === "all";
  const options = [
    { value: "leading", label: "Leading" },
    { value: "all", label: "All" },
  ];
  const zoom = segmented("Eigenvalues in view", options, null, (value) =>
    store.setView({ roots: value === "all" ? value : null }),
  );
  page.part("eigenvalues-tools").replaceChildren(zoom);
  page.subscribe(({ view }) => view && (zoom.set(showsAll() ? "all" : "leading"), figure.redraw()));

  function draw(answer) {
    const { equilibria } = answer;
    const unit = store.model.time_unit;
    const depth = Math.max(0, ...equilibria.map((state) => upperHalf(state).length));
    const row = (_, rank) => [
      String(rank + 1),
      ...equilibria.map((state) => (upperHalf(state)[rank] ? spelt(upperHalf(state)[rank]) : "–")),
    ];
    states.replaceChildren(...equilibria.map((state) => verdictCard(state, equilibria, unit)));
    digits.replaceChildren(
      depth
        ? table(
            ["From the right", ...equilibria.map(({ name }) => name)],
            Array.from({ length: depth }, row),
            "Eigenvalues",
          )
        : "",
    );
    page.part("eigenvalues-digits-card").hidden = zoom.hidden = !depth;
    notes.replaceChildren(...(depth ? answer.notes.map((note) => notice(typesetSentence(note))) : []));
    if (depth) figure.draw((theme) => spectrumFigure(answer, unit, showsAll(), theme));
    else figure.clear(typesetSentence(answer.notes.join(" ")) || "No eigenvalue holds under refinement at these values.");
  }

  page.live({
    route: "stability/eigenvalues",
    body: () => (choices.tab === "eigenvalues" ? { scenario: scenarioWithout([], { timeless: true }) } : null),
    draw,
    marks: [figure, states, digits],
  });
}
