// The Phase portrait tab: two outputs against each other, from several starts.

import { formatNumber, plural } from "../core/format.js";
import { store } from "../core/store.js";
import { fade } from "../core/theme.js";
import { h, notice, select, toggle } from "../core/ui.js";
import { withUnit } from "../analysis/choices.js";
import { scenarioWithout } from "../analysis/follow.js";
import { colorIndex } from "./eigenvalues.js";

const DECADES = 7;

function logAxis(values) {
  const positive = values.flatMap((each) => Array.from(each).filter((value) => value > 0));
  if (!positive.length) return {};
  const [low, high] = [Math.min(...positive), Math.max(...positive)].map(Math.log10);
  return { type: "log", range: [Math.max(low, high - DECADES) - 0.1, high + 0.1], ...(high - low > 2 && { dtick: 1 }) };
}

function portraitFigure({ orbits, equilibria }, [across, up], log, theme) {
  const orbit = ({ x, y, t }, i) => ({
    name: i ? "From other starts" : "From the initial values",
    legendgroup: i ? "others" : "own",
    showlegend: i < 2,
    mode: "lines",
    x,
    y,
    customdata: t,
    line: i
      ? { color: fade(theme.muted, 0.55), width: theme.line / 2 }
      : { color: theme.accent, width: theme.line * 0.8 },
    zorder: i ? -1 : 0,
    hovertemplate: "t = %{customdata:.4~g}: %{x:.4~g}, %{y:.4~g}<extra></extra>",
  });
  const [x, y] = ["x", "y"].map((axis) => orbits.map((each) => each[axis][0]));
  const starts = { name: "Starts", mode: "markers", x, y, marker: { symbol: "square", size: 7, color: theme.muted } };
  const rest = (state) => {
    const color = theme.color(colorIndex(equilibria, state));
    const marker = {
      size: 13,
      color: state.stable ? color : theme.surface,
      line: { color: state.stable ? theme.surface : color, width: 2.5 },
    };
    return { name: `${state.name}, ${state.verdict}`, mode: "markers", x: [state.x], y: [state.y], marker };
  };
  const rows = () =>
    orbits.flatMap((each, start) => Array.from(each.t, (time, i) => [start, time, each.x[i], each.y[i]]));
  return {
    data: [...orbits.map(orbit), starts, ...equilibria.filter((state) => state.x != null && state.y != null).map(rest)],
    layout: {
      xaxis: { title: { text: withUnit(across) } },
      yaxis: { title: { text: withUnit(up) }, ...(log && logAxis(orbits.map((each) => each.y))) },
      legend: { traceorder: "normal" },
      uirevision: [store.model.digest, across.value, up.value, log].join(),
    },
    table: () => ({ columns: ["start", "t", across.value, up.value], rows: rows() }),
  };
}

export function mountPhase(page, choices) {
  const figure = page.figure("phase");
  const isLog = () => store.view("log") === "1";
  const optionOf = (name) => choices.menu.series.find(({ value }) => value === name);
  const isPair = (names) => names.length === 2 && names.every(optionOf);
  const pair = () =>
    choices.read("phase", (text) => (isPair(text.split(",")) ? text.split(",") : null)) ?? choices.menu.phase;

  function picker(label, axis) {
    const control = select(label, choices.menu.series, null, (name) =>
      store.setView({ phase: pair().with(axis, name).join(",") }),
    );
    return Object.assign(control, { sync: () => control.set(pair()[axis]) });
  }

  function draw(answer, { x, y }) {
    const axes = [x, y].map(optionOf);
    const span = `Each run lasts ${formatNumber(answer.orbits[0].t.at(-1))} ${plural(store.model.time_unit)}.`;
    const failures = [...new Set(answer.failures)]
      .slice(0, 1)
      .map((reason) => notice(`Not every start could be run. ${reason}`, "warning"));
    page.part("phase-notes").replaceChildren(...failures, h("p", { class: "muted" }, span));
    figure.draw((theme) => portraitFigure(answer, axes, isLog(), theme));
  }

  choices.toolbar(page.part("phase-controls"), () => {
    const log = toggle("Log scale up", isLog(), (on) => (store.setView({ log: on ? 1 : null }), figure.redraw()));
    return [picker("Across", 0), picker("Up", 1), Object.assign(log, { sync: () => log.set(isLog()) })];
  });
  function body() {
    if (choices.tab !== "phase" || !choices.ready) return null;
    const [x, y] = pair();
    return { scenario: scenarioWithout([]), x, y };
  }
  choices.dependents.push(page.live({ route: "stability/portrait", body, draw, marks: [figure] }));
}
