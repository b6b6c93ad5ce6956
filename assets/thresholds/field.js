// The Map and Surface tabs, which draw the same sweep.

import { store } from "../core/store.js";
import { rounded } from "../analysis/choices.js";
import { follow } from "../analysis/follow.js";
import { mapFigure, surfaceFigure } from "./field-figures.js";
import { followPresent } from "./present.js";
import { gapNotices, isR0, streamSweep, sweepRequest } from "./sweep.js";

// Each is one more than a multiple of 8, so that every coarser grid reaches both ends.
const LINES = { r0: 97, other: 33 };

export function mountField(page, choices, tab) {
  const figure = page.figure(tab);
  const build = tab === "map" ? mapFigure : surfaceFigure;
  const output = () => choices.output(choices.menu.quantities, choices.menu.quantity);
  const isOpen = () => choices.tab === tab && Boolean(choices.name("y"));
  let shown = null;
  let values = {};

  function draw() {
    if (!shown || !choices.ready || !isOpen() || shown.digest !== store.model.digest) return;
    const { sweep, view } = shown;
    const present = { x: store.value(view.x.name), y: store.value(view.y.name), value: values[view.output.value] };
    figure.draw((theme, size) => build(sweep, view, present, theme, size));
  }

  async function* job(request, tools) {
    const [x, y] = request.axes.map((axis) => ({ ...axis, title: choices.parameter(axis.name).title }));
    const [view, digest] = [{ x, y, output: output() }, store.model.digest];
    let stride = null;
    for await (const sweep of streamSweep(request, tools)) {
      const finest = sweep.grid(view.output.value)?.stride;
      if (!finest || finest === stride) continue;
      stride = finest;
      const blank = sweep.gaps.size === sweep.count;
      shown = blank ? null : { sweep, view, digest };
      page.part(`${tab}-notes`).replaceChildren(...(blank ? [] : gapNotices(sweep.gaps.values())));
      if (blank) figure.clear(sweep.gaps.values().next().value);
      draw();
      yield;
      if (blank) return;
    }
  }

  function request() {
    if (!choices.name("y")) figure.clear("This picture needs two parameters to vary, and the model has fewer.");
    if (!isOpen()) return null;
    const count = isR0(output().value) ? LINES.r0 : LINES.other;
    return sweepRequest(
      ["x", "y"].map((key) => ({ ...choices.range(key), count })),
      [output().value],
    );
  }

  choices.toolbar(page.part(`${tab}-controls`), () => [
    choices.outputSelect("Output", choices.menu.quantities, output),
    choices.axisControls("x", "Across"),
    choices.axisControls("y", tab === "map" ? "Up" : "Along"),
  ]);
  follow(page, choices, { progress: page.part(`${tab}-progress`), marks: [figure], request, job });
  followPresent(
    page,
    choices,
    () => isOpen() && [output().value],
    (answer) => ((values = answer), draw()),
  );
  if (tab !== "map") return;
  figure.on("plotly_click", ({ points: [point] }) => {
    if (!shown) return;
    const within = (value, { low, high }) => Math.min(high, Math.max(low, rounded(value, 4)));
    const { x, y } = shown.view;
    store.patch({ parameters: { [x.name]: within(point.x, x), [y.name]: within(point.y, y) } });
  });
}
