// Explore. The run and the steady states are asked for apart, so that the analysis never holds up the picture.

import { announce } from "./core/status.js";
import { store } from "./core/store.js";
import { button, notice } from "./core/ui.js";
import { heatmapFigure, profileFigure } from "./explore/ages.js";
import { TimeCursor } from "./explore/cursor.js";
import { mountDetails, valuesTable } from "./explore/details.js";
import * as headlines from "./explore/headlines.js";
import { densityNumbers, seriesNumbers } from "./explore/numbers.js";
import { moment, quantitiesOf } from "./explore/quantities.js";
import { panelsOf, seriesFigure } from "./explore/series.js";
import { chosenDensity, chosenOutput, isLog, showTools } from "./explore/tools.js";
import { csv } from "./frames.js";

const TILES = {
  r0: "Reproduction number R₀",
  growth: "Growth rate",
  peak: "Peak",
  endemic: "Endemic level",
  error: "Numerical error",
};

export default function mount(page) {
  const [series, heatmap, profile] = ["series", "heatmap", "profile"].map((name) => page.figure(name));
  const tiles = Object.fromEntries(
    Object.entries(TILES).map(([name, title]) => [name, headlines.headlineTile(name, title)]),
  );
  const cursor = new TimeCursor(page.part("cursor"), [series, heatmap], drawProfile, page.signal);
  let shown = null; // {model, request, run}
  let equilibrium = null;
  let panels = null;
  let updateTools = null;

  function drawSeries() {
    if (!shown) return;
    const { model, request, run } = shown;
    const [output, log] = [chosenOutput(), isLog("scale")];
    const quantities = output ? [output] : quantitiesOf(model).filter(({ isState }) => isState);
    // Curves keep their panels while a slider is held, or they would jump about under the hand.
    if (!panels || !store.dragging)
      panels = log ? [quantities.map(({ name }) => name)] : panelsOf(quantities, run.curves);
    const plotted = { model, scenario: request.scenario, run, equilibrium, quantities, panels, log };
    series.draw((theme) => ({ ...seriesFigure(plotted, theme), table: () => seriesNumbers(model, request) }));
  }

  function drawHeatmap() {
    const { model, request, run } = shown;
    const plotted = { model, scenario: request.scenario, density: run.density, log: request.scale === "log" };
    if (run.density)
      heatmap.draw((theme) => ({
        ...heatmapFigure(plotted, theme),
        table: () => densityNumbers(model, request),
      }));
  }

  function drawProfile() {
    if (!shown?.run.density) return cursor.showAt(null);
    const {
      model,
      request,
      run: { density },
    } = shown;
    const frame = Math.round(cursor.share * (density.t.length - 1));
    const plotted = {
      model,
      scenario: request.scenario,
      density,
      frame,
      equilibrium,
      log: request.scale === "log",
      playing: cursor.playing,
    };
    cursor.showAt(density.t[frame], moment(model, density.t[frame]));
    profile.draw((theme) => profileFigure(plotted, theme));
  }

  function drawWithEquilibrium() {
    drawSeries();
    drawProfile();
    if (shown && !store.dragging)
      page.part("values").replaceChildren(valuesTable(shown.model, shown.run, equilibrium));
  }

  page.part("headlines").replaceChildren(...Object.values(tiles));
  page.subscribe((change) => {
    const { model } = store;
    if (change.model) {
      if (shown?.model.digest !== model.digest) {
        shown = equilibrium = panels = null;
        for (const figure of [series, heatmap, profile]) figure.clear();
        for (const tile of Object.values(tiles)) tile.show({ value: "…", words: "" });
        for (const name of ["notes", "routes", "values"]) page.part(name).replaceChildren();
        cursor.showAt(null);
      }
      page.part("page-title").textContent = model.title;
      page.part("page-lead").textContent = model.summary;
      for (const name of ["heatmap-card", "profile-card"]) page.part(name).hidden = !model.main_density;
      updateTools = showTools(page);
    }
    if (change.view) {
      updateTools();
      drawSeries();
    }
  });

  const runs = page.live({
    route: "explore/run",
    progress: true,
    body: (scenario, { dragging }) => ({
      scenario,
      density: chosenDensity(),
      scale: isLog("colours") ? "log" : "linear",
      detail: dragging ? "preview" : "picture",
    }),
    marks: [series, heatmap, profile, tiles.peak, tiles.error, page.part("values")],
    draw(run, request) {
      const { model } = store;
      shown = { model, request, run };
      tiles.peak.show(headlines.peakHeadline(run, model));
      tiles.error.show(headlines.errorHeadline(run, request));
      drawHeatmap();
      drawWithEquilibrium();
    },
  });

  page.live({
    route: "explore/steady",
    body: (scenario, { dragging }) => ({
      scenario: { ...scenario, t_end: undefined, tolerance: undefined },
      density: chosenDensity(),
      eigenvalues: !dragging,
    }),
    after: runs,
    rides: "steady",
    marks: [tiles.r0, tiles.growth, tiles.endemic, page.part("routes")],
    draw(answer) {
      const { model } = store;
      equilibrium = answer.equilibrium;
      tiles.r0.show(headlines.reproductionHeadline(answer, model));
      tiles.growth.show(headlines.growthHeadline(answer, model));
      tiles.endemic.show(
        headlines.endemicHeadline(answer, model),
        equilibrium?.kind === "steady" ? "Steady level" : undefined,
      );
      page.part("routes").textContent = headlines.routesText(answer);
      if (!store.dragging) page.part("notes").replaceChildren(...answer.notes.map((note) => notice(note)));
      // In a drag, a run that is on its way will paint this equilibrium too: one repaint is enough.
      if (!(store.dragging && runs.running)) drawWithEquilibrium();
    },
  });

  heatmap.on("plotly_click", ({ points }) => cursor.moveTo(points[0].x / shown.run.t.at(-1)));
  const saveValues = async () => {
    const { columns, rows } = await seriesNumbers(shown.model, shown.request);
    csv(`${shown.model.id ?? "model"}-values.csv`, columns, rows);
  };
  const download = () =>
    shown && saveValues().catch((error) => announce(`The download failed. ${error.message}`, "error"));
  page
    .part("values-tools")
    .replaceChildren(button("All times as CSV", download, { icon: "download", quiet: true }));
  mountDetails(page, runs);
}
