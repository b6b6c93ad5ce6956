// Explore. The run and the steady states are asked for apart, so that the analysis never holds up the picture.

import { followsDrag } from "./core/drag/painter.js";
import { announce } from "./core/status.js";
import { store } from "./core/store.js";
import { button } from "./core/ui.js";
import { heatmapFigure, profileFigure } from "./explore/ages.js";
import { analysisTiles, drawnEquilibrium } from "./explore/analysis-tiles.js";
import { heatmapCaption, Notes, wordsToggle } from "./explore/captions.js";
import { TimeCursor } from "./explore/cursor.js";
import { mountDetails, valuesTable } from "./explore/details.js";
import * as headlines from "./explore/headlines.js";
import { densityNumbers, seriesNumbers } from "./explore/numbers.js";
import { moment, quantitiesOf } from "./explore/quantities.js";
import { panelsOf, seriesFigure } from "./explore/series.js";
import { scaleChooser } from "./explore/shading.js";
import { chosenDensity, chosenOutput, isLog, showTools } from "./explore/tools.js";
import { csv } from "./frames.js";
import { withPulseOutputs } from "./scenarios/pulse-shape.js";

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
  let panelsFor = null;
  let updateTools = null;
  let toolsFor = null;
  const notes = new Notes(page.part("notes"), page.part("series-caption"));
  const prefersLog = scaleChooser();

  // Where a reason has taken the pictures' place, the last run must not come back as if it were current.
  const hasRun = () => shown && !(tiles.peak.dataset.state === "refused" && series.plot.hidden);

  function hasLogColours() {
    if (["log", "linear"].includes(store.view("colours")) || !shown?.run.density) return isLog("colours");
    const { name, values } = shown.run.density;
    return prefersLog([shown.model.digest, shown.request.scenario.preset, name].join(), values);
  }

  function drawSeries() {
    if (!hasRun()) return;
    const { model, request, run } = shown;
    const [output, log] = [chosenOutput(), isLog("scale")];
    if (output && !run.curves[output.name]) return; // a new pulse's count is on its way
    const quantities = output ? [output] : quantitiesOf(model).filter(({ isState }) => isState);
    // Curves keep their panels while a slider is held, or they would jump about under the hand.
    const subject = [log, output?.name].join();
    if (!panels || !followsDrag() || subject !== panelsFor)
      panels = log ? [quantities.map(({ name }) => name)] : panelsOf(quantities, run.curves);
    panelsFor = subject;
    series.element.style.setProperty("--panels", panels.length);
    const plotted = { model, scenario: request.scenario, run, equilibrium, quantities, panels, log };
    series.draw((theme, size) => ({ ...seriesFigure(plotted, theme, size), table: () => seriesNumbers(model, request) }));
  }

  function drawHeatmap() {
    const { model, request, run } = shown;
    const plotted = { model, scenario: request.scenario, run, log: hasLogColours() };
    page.part("heatmap-caption").textContent = heatmapCaption({ ...plotted, density: run.density });
    if (run.density)
      heatmap.draw((theme, _, holdTop) => ({
        ...heatmapFigure(plotted, theme, holdTop),
        table: () => densityNumbers(model, request),
      }));
  }

  function drawProfile() {
    if (!hasRun() || !shown.run.density) return cursor.showAt(null);
    const { model, request, run } = shown;
    const { density } = run;
    const frame = Math.round(cursor.share * (density.t.length - 1));
    const plotted = {
      model,
      scenario: request.scenario,
      run,
      frame,
      equilibrium,
      log: request.scale === "log",
      playing: cursor.playing,
      isPreview: request.detail === "preview",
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

  page.part("headlines").replaceChildren(...Object.values(tiles), wordsToggle());
  page.subscribe((change) => {
    const { model } = store;
    if (change.model) {
      if (shown?.model.digest !== model.digest) {
        shown = equilibrium = panels = null;
        for (const figure of [series, heatmap, profile]) figure.clear();
        for (const tile of Object.values(tiles)) tile.show({ value: "…", words: "" });
        for (const name of ["heatmap-caption", "routes", "values"]) page.part(name).replaceChildren();
        notes.clear();
        cursor.showAt(null);
      }
      page.part("page-title").textContent = model.title;
      page.part("page-lead").textContent = model.summary;
      for (const name of ["heatmap-card", "profile-card"]) page.part(name).hidden = !model.main_density;
    }
    const pulses = Object.keys(store.scenario.pulses ?? {}).join();
    if (change.model || pulses !== toolsFor) updateTools = showTools(page, hasLogColours);
    toolsFor = pulses;
    if (change.view) {
      updateTools();
      drawSeries();
      if (hasRun()) drawHeatmap();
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
      const model = withPulseOutputs(store.model, request.scenario);
      shown = { model, request, run };
      tiles.peak.show(headlines.peakHeadline(run, model));
      tiles.error.show(headlines.errorHeadline(run, request, model));
      notes.show("run", run.notes);
      updateTools();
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
      equilibrium = drawnEquilibrium(answer, model);
      const found = analysisTiles(answer, model, { isPreview: store.dragging });
      for (const [name, headline] of Object.entries(found)) tiles[name].show(headline);
      page.part("routes").textContent = headlines.routesText(answer);
      notes.show("analysis", answer.notes);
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
