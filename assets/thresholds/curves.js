// The Curves and Routes tabs: sweeps along one parameter.

import { exactText, formatNumber, formatPercent } from "../core/format.js";
import { markState } from "../core/live.js";
import { store } from "../core/store.js";
import { table, textBox } from "../core/ui.js";
import { numbersIn, rounded, whenChanged } from "../analysis/choices.js";
import { follow } from "../analysis/follow.js";
import { familyFigure, routesFigure } from "./curve-figures.js";
import { followPresent } from "./present.js";
import { gapNotices, isR0, streamSweep, sweepRequest } from "./sweep.js";

const POINTS = { r0: 129, other: 49 };
const MOST_CURVES = 12;

/** Streams `request()` into the tab's figure, and redraws it as the present values arrive. */
function mountAlongOne(page, choices, tab, { request, view, figureOf, quantities, onPresent = () => {}, marks }) {
  const figure = page.figure(tab);
  const isOpen = () => choices.tab === tab && Boolean(choices.name("x"));
  let shown = null;
  let values = {};

  function draw() {
    if (!shown || !choices.ready || !isOpen() || shown.digest !== store.model.digest) return;
    const { sweep, x, output } = shown;
    const [held, present] = [shown, { x: store.value(x.name), value: values[output?.value] }];
    figure.draw((theme) => figureOf(sweep, held, present, theme));
  }

  async function* job(wanted, tools) {
    const x = { ...wanted.axes[0], title: choices.parameter(wanted.axes[0].name).title };
    const held = { ...view(), x, digest: store.model.digest };
    for await (const sweep of streamSweep(wanted, tools)) {
      if (sweep.count < Math.min(sweep.total, 12)) continue;
      const blank = sweep.gaps.size === sweep.count;
      shown = blank ? null : { ...held, sweep };
      page.part(`${tab}-notes`).replaceChildren(...(blank ? [] : gapNotices(sweep.gaps.values())));
      if (blank) figure.clear(sweep.gaps.values().next().value);
      draw();
      yield;
    }
  }

  const wanted = () => {
    if (!choices.name("x")) figure.clear("This model has no parameter to vary.");
    return isOpen() ? request() : null;
  };
  follow(page, choices, { progress: page.part(`${tab}-progress`), marks: [figure], request: wanted, job });
  followPresent(
    page,
    choices,
    () => isOpen() && quantities(),
    (answer) => ((values = answer), onPresent(answer), draw()),
    marks,
  );
}

/** The family's values: those chosen, or else round numbers about the parameter's default. */
function levelsOf(choices, name) {
  const chosen = choices.read("levels", numbersIn);
  if (chosen) return chosen.slice(0, MOST_CURVES);
  const { value, min, max } = choices.parameter(name);
  const around = [0.25, 0.5, 1, 2, 4].map((factor) => value * factor).filter((level) => min <= level && level <= max);
  const levels =
    value && around.length >= 3 ? around : [0, 0.25, 0.5, 0.75, 1].map((share) => min + share * (max - min));
  return levels.map((level) => (level === value ? level : rounded(level)));
}

export function mountCurves(page, choices) {
  const output = () => choices.output(choices.menu.quantities, choices.menu.quantity);
  const family = () => (store.view("y") === "none" ? undefined : choices.name("y"));

  function levelsBox() {
    const box = textBox("At the values", "", (text) => {
      const levels = numbersIn(text);
      const fits = levels?.length <= MOST_CURVES || !text.trim();
      box.control.setCustomValidity(fits ? "" : `Give up to ${MOST_CURVES} numbers, such as 0.1, 0.2, 0.4.`);
      if (fits) store.setView({ y: family(), levels: levels?.map(exactText).join(",") });
      else box.control.reportValidity();
    });
    const text = () => (family() ? levelsOf(choices, family()).map(exactText).join(", ") : "");
    return Object.assign(box, { sync: whenChanged(text, (next) => (box.set(next), (box.hidden = !next))) });
  }

  choices.toolbar(page.part("curves-controls"), () => [
    choices.outputSelect("Output", choices.menu.quantities, output),
    choices.axisControls("x", "Against"),
    choices.name("y") &&
      choices.parameterSelect("y", "One curve for each", [{ value: "none", label: "Nothing: a single curve" }]),
    levelsBox(),
  ]);
  mountAlongOne(page, choices, "curves", {
    request() {
      const along = { ...choices.range("x"), count: isR0(output().value) ? POINTS.r0 : POINTS.other };
      const across = family() ? [{ name: family(), values: levelsOf(choices, family()) }] : [];
      return sweepRequest([along, ...across], [output().value]);
    },
    view: () => ({ output: output() }),
    figureOf: familyFigure,
    quantities: () => [output().value],
  });
}

export function mountRoutes(page, choices) {
  const routes = () =>
    choices.menu.quantities
      .filter(({ value }) => value.startsWith("route:"))
      .map(({ value }) => ({ value, name: value.slice(6) }));
  const quantities = () => (routes().length ? ["r0", ...routes().map(({ value }) => value)] : null);
  const shares = page.part("routes-shares");

  function onPresent(values) {
    const row = (name, value) => [name, formatNumber(value, 5), formatPercent(values.r0 ? value / values.r0 : null)];
    const rows = [...routes().map(({ name, value }) => row(name, values[value])), row("All routes", values.r0)];
    shares.replaceChildren(table(["Route", "Part of R₀ now", "Share"], rows, "R₀ by route"));
  }

  choices.toolbar(page.part("routes-controls"), () => [quantities() && choices.axisControls("x", "Against")]);
  mountAlongOne(page, choices, "routes", {
    request() {
      if (quantities()) return sweepRequest([{ ...choices.range("x"), count: POINTS.r0 }], quantities());
      shares.replaceChildren();
      markState([page.figure("routes")], "current");
      page
        .figure("routes")
        .clear('This model names no routes of infection. A model file names one with new(term, "route").');
      return null;
    },
    view: () => ({ routes: routes() }),
    figureOf: routesFigure,
    quantities,
    onPresent,
    marks: [shares],
  });
}
