// The Seasons tab: columns of samples stream in, the coarse ones first.

import { withUnit } from "../analysis/choices.js";
import { follow, scenarioWithout } from "../analysis/follow.js";
import { store } from "../core/store.js";
import { notice, toggle } from "../core/ui.js";
import { sampleFigure } from "./sample-figure.js";

function notesOn(columns) {
  const gaps = columns.filter(({ gap }) => gap);
  return [
    gaps.length && `There are no samples at ${gaps.length} of ${columns.length} values. ${gaps[0].gap}`,
    columns.some((column) => column.is_rough) && "Hollow dots are rough: two grids did not agree on their pattern.",
  ].filter(Boolean);
}

export function mountSamples(page, choices) {
  const figure = page.figure("samples");
  const notes = page.part("samples-notes");
  const series = () => choices.output(choices.menu.series, choices.menu.headline);
  const isLog = () => store.view("log") !== "0";
  let shown = null;

  function draw() {
    if (!shown || shown.digest !== store.model.digest || choices.tab !== "samples" || !choices.ready) return;
    const held = shown;
    const view = { series: series().value, title: withUnit(series()), present: store.value(held.x.name), log: isLog() };
    figure.draw((theme) => sampleFigure(held, view, theme));
  }

  async function* job(request, { ask, progress }) {
    const x = { ...request.range, title: choices.parameter(request.range.name).title };
    const [columns, digest] = [[], store.model.digest];
    notes.replaceChildren();
    for (let total = Infinity; columns.length < total; ) {
      const chunk = await ask("stability/samples", { ...request, start: columns.length });
      if (chunk.reason) {
        shown = null;
        figure.clear(chunk.reason);
        yield;
        return;
      }
      columns.push(...chunk.columns);
      total = chunk.total;
      shown = { columns, x, digest };
      draw();
      progress(columns.length / total);
      yield;
    }
    notes.replaceChildren(...notesOn(columns).map((note) => notice(note)));
  }

  function request() {
    if (!choices.name("x")) figure.clear("This model has no parameter to vary.");
    if (choices.tab !== "samples" || !choices.name("x")) return null;
    const scenario = scenarioWithout([choices.name("x")], { timeless: true, seasons: true });
    return { scenario, range: choices.range("x") };
  }

  choices.toolbar(page.part("samples-controls"), () => {
    const log = toggle("Log scale", isLog(), (on) => store.setView({ log: on ? null : 0 }));
    return [
      choices.outputSelect("Show", choices.menu.series, series),
      choices.axisControls("x", "Along"),
      Object.assign(log, { sync: () => log.set(isLog()) }),
    ];
  });
  choices.subscribe(draw);
  follow(page, choices, { progress: page.part("samples-progress"), marks: [figure], request, job, settled: true });
}
