// Explore. The run and the steady states are asked for apart, so that the analysis never holds up the picture.

import { announce } from "./core/status.js";
import { store } from "./core/store.js";
import { button, notice, select, toggle } from "./core/ui.js";
import { heatmapFigure, profileFigure } from "./explore/ages.js";
import { TimeCursor } from "./explore/cursor.js";
import { mountDetails, valuesTable } from "./explore/details.js";
import * as headlines from "./explore/headlines.js";
import { ageTitle, moment, quantitiesOf, timeTitle, withUnit } from "./explore/quantities.js";
import { panelsOf, seriesFigure } from "./explore/series.js";
import { csv, post } from "./frames.js";

const TILES = { r0: "Reproduction number R₀", growth: "Growth rate", peak: "Peak", endemic: "Endemic level", error: "Numerical error" };

const densitiesOf = (model) => model.states.filter(({ axis }) => axis);
const chosenDensity = () => densitiesOf(store.model).find(({ name }) => name === store.view("density"))?.name ?? store.model.main_density;
const chosenOutput = () => quantitiesOf(store.model).find(({ name, isState }) => !isState && name === store.view("show"));
const isLog = (key) => store.view(key) === "log";

function showTools(page) {
  const { model } = store;
  const logSwitch = (key) => toggle("Log", isLog(key), (on) => store.setView({ [key]: on ? "log" : null }));
  const options = (entries) => entries.map(({ name, label }) => ({ value: name, label }));
  const outputs = [{ name: "", label: "All states" }, ...quantitiesOf(model).filter(({ isState }) => !isState)];
  const show = select("Show", options(outputs), chosenOutput()?.name, (name) => store.setView({ show: name }));
  const density = select("Density", options(densitiesOf(model)), chosenDensity(), (name) => store.setView({ density: name }));
  const [scale, colours] = [logSwitch("scale"), logSwitch("colours")];
  page.part("series-tools").replaceChildren(show, scale);
  page.part("heatmap-tools").replaceChildren(density, colours);
  return () => {
    show.set(chosenOutput()?.name);
    density.set(chosenDensity());
    scale.set(isLog("scale"));
    colours.set(isLog("colours"));
  };
}

// A picture's numbers are rounded to travel light, so a download asks for them again in full.
const exactRun = ({ scenario, density }) => post("explore/run", { scenario, density, detail: "numbers" });

async function seriesNumbers(model, request) {
  const { t, curves } = await exactRun(request);
  const quantities = quantitiesOf(model);
  const heading = ({ name, show }) => withUnit(name, show === "mean" ? "mean over ages" : "");
  const rows = Array.from(t, (time, i) => [time, ...quantities.map(({ name }) => curves[name][i])]);
  return { columns: ["t", ...quantities.map(heading)], rows };
}

async function densityNumbers(model, request) {
  const { name, t, ages, values } = (await exactRun(request)).density;
  const rows = Array.from(t).flatMap((time, i) => Array.from(ages, (age, j) => [time, age, values[j][i]]));
  return { columns: [timeTitle(model), ageTitle(model, model.states.find((state) => state.name === name).axis), name], rows };
}

export default function mount(page) {
  const [series, heatmap, profile] = ["series", "heatmap", "profile"].map((name) => page.figure(name));
  const tiles = Object.fromEntries(Object.entries(TILES).map(([name, title]) => [name, headlines.headlineTile(name, title)]));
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
    if (!panels || !store.dragging) panels = log ? [quantities.map(({ name }) => name)] : panelsOf(quantities, run.curves);
    const plotted = { model, scenario: request.scenario, run, equilibrium, quantities, panels, log };
    series.draw((theme) => ({ ...seriesFigure(plotted, theme), table: () => seriesNumbers(model, request) }));
  }

  function drawHeatmap() {
    const { model, request, run } = shown;
    const plotted = { model, scenario: request.scenario, density: run.density, log: request.scale === "log" };
    if (run.density) heatmap.draw((theme) => ({ ...heatmapFigure(plotted, theme), table: () => densityNumbers(model, request) }));
  }

  function drawProfile() {
    if (!shown?.run.density) return cursor.showAt(null);
    const { model, request, run: { density } } = shown;
    const frame = Math.round(cursor.share * (density.t.length - 1));
    const plotted = { model, scenario: request.scenario, density, frame, equilibrium, log: request.scale === "log", playing: cursor.playing };
    cursor.showAt(density.t[frame], moment(model, density.t[frame]));
    profile.draw((theme) => profileFigure(plotted, theme));
  }

  function drawWithEquilibrium() {
    drawSeries();
    drawProfile();
    if (shown && !store.dragging) page.part("values").replaceChildren(valuesTable(shown.model, shown.run, equilibrium));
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
    marks: [tiles.r0, tiles.growth, tiles.endemic, page.part("routes")],
    draw(answer) {
      const { model } = store;
      equilibrium = answer.equilibrium;
      tiles.r0.show(headlines.reproductionHeadline(answer, model));
      tiles.growth.show(headlines.growthHeadline(answer, model));
      tiles.endemic.show(headlines.endemicHeadline(answer, model), equilibrium?.kind === "steady" ? "Steady level" : undefined);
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
  const download = () => shown && saveValues().catch((error) => announce(`The download failed. ${error.message}`, "error"));
  page.part("values-tools").replaceChildren(button("All times as CSV", download, { icon: "download", quiet: true }));
  mountDetails(page);
}
