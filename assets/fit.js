// The Fit page: the model follows the sliders over the data, and a fit moves the sliders.

import { refill } from "./core/refill.js";
import { announce } from "./core/status.js";
import { store } from "./core/store.js";
import { plural } from "./core/format.js";
import { button, h, notice, toggle } from "./core/ui.js";
import { exampleSetup, uploadData } from "./fit/data.js";
import { estimatesView, saveEstimates, sliderValue } from "./fit/estimates.js";
import { overlayFigure, residualsFigure } from "./fit/figures.js";
import { dataForm, unknownsForm } from "./fit/forms.js";
import { stacked } from "./fit/panels.js";
import { exampleButtons, openButton, saveFit } from "./fit/saved.js";
import { added, allSeries, setupOf } from "./fit/series.js";
import { boundsInUse, loadSetup, saveSetup, setupFor, taskOf } from "./fit/setup.js";

const OUT_OF_DATE = "The scenario or the data have changed since this fit. Fit again to bring it up to date.";

export default function mount(page) {
  const [overlay, residuals] = ["overlay", "residuals"].map((name) => page.figure(name));
  const stream = page.stream(page.part("progress"));
  let setup = loadSetup();
  let picture = {};
  let fitted = null;
  let fitting = null;
  let realExamples = [];

  const hasData = () => Boolean(setup.data) && allSeries(setup).every(({ data }) => data.timeUnit === store.model.time_unit);
  const holds = (values) => values.length === allSeries(setup).length && allSeries(setup).every(({ data }, k) => data.y === values[k]);
  const comparison = () => JSON.stringify([store.scenario, hasData() && taskOf({ ...setup, wide: true })]);
  const isCurrent = () => fitted?.comparison === comparison();

  function draw(next = picture) {
    picture = next;
    const { overlays } = isCurrent() && !fitting ? fitted.result : picture;
    const states = allSeries(setup).map(({ data, loss }, k) => ({ ...overlays?.[k], data, loss, log: store.view("log") === "1" }));
    const state = states[setup.place];
    overlay.element.style.setProperty("--panels", states.length || 1);
    if (!setup.data) overlay.clear("Your data will appear here, with the model over them.");
    else overlay.draw((theme) => stacked(states.map((each) => overlayFigure(each, theme))));
    page.part("residuals-card").hidden = !state?.residuals;
    if (state?.residuals) residuals.draw((theme) => residualsFigure(state, theme));
  }

  const live = page.live({
    route: "fit/overlay",
    body: (scenario) => {
      const task = hasData() && taskOf({ ...setup, wide: true });
      return task ? { scenario, task } : null;
    },
    draw: (answer, { task }) => {
      if (!holds(task.series.map(({ y }) => y))) return; // the data were replaced meanwhile
      draw(answer);
      const { scale } = (isCurrent() ? fitted.result : answer).overlays[setup.place];
      if (setup.fitsScale && scale > 0) page.part("scale")?.set((setup.scale = Number(scale.toPrecision(4))));
    },
    marks: [overlay, residuals],
  });

  function showForms() {
    const upload = () => uploadData((data) => change(setupFor(data)));
    const add = () => uploadData((data) => change(added(setup, { at: null, ...setupFor(data) })));
    const example = () => exampleSetup(page.signal).then(change, (error) => page.signal.aborted || announce(error.message, "error"));
    refill(page.part("data"), dataForm(setup, change, { upload, add, example, realExamples }));
    refill(page.part("unknowns"), unknownsForm(() => setup, change, fit));
    page.part("unknowns-card").hidden = !hasData();
  }

  /** A box reports as it loses the focus, and rebuilding its form then would swallow the click that took it. */
  function change(changes, { typed } = {}) {
    const before = allSeries(setup).map(({ data }) => data.y);
    setup = { ...setup, ...changes };
    saveSetup(setup);
    if (!typed) showForms();
    if (!holds(before)) (fitted = null), draw({});
    else if ("place" in changes) draw();
    abandon();
    showEstimates();
    live.refresh();
  }

  /** A fit that no longer answers the present question is dropped. */
  function abandon() {
    if (fitting && fitting !== comparison() + JSON.stringify(boundsInUse(setup))) stream.run(async () => {});
  }

  function fit() {
    stream.run(async ({ ask, progress, signal }) => {
      const [scenario, task] = [store.scenario, taskOf(setup, boundsInUse(setup))];
      if (!task) return;
      const mine = (fitting = comparison() + JSON.stringify(boundsInUse(setup)));
      const stopped = () => fitting === mine && ((fitting = null), live.refresh());
      signal.addEventListener("abort", stopped);
      try {
        let answer = { search: {} };
        while (!(answer = await ask("fit/step", { scenario, task, search: answer.search })).result) {
          progress(answer.progress);
          draw(answer);
        }
        fitting = null;
        finish(answer.result, task, scenario);
      } finally {
        if (!signal.aborted) stopped();
      }
    });
  }

  function finish(result, task, scenario) {
    const before = Object.fromEntries(task.vary.map(({ name }) => [name, store.value(name)]));
    store.patch({ parameters: Object.fromEntries(task.vary.map((bounds) => [bounds.name, sliderValue(result.estimates[bounds.name], bounds)])) });
    fitted = { result, task, scenario, before, model: store.model.digest, comparison: comparison() };
    draw(result);
    showEstimates();
    page.part("estimates").querySelector("table").scrollIntoView({ block: "nearest" });
    live.refresh();
  }

  let shown = null;
  function showEstimates() {
    if (fitted?.model !== store.model.digest) fitted = null;
    page.part("estimates-card").hidden = !fitted;
    if (!fitted || (shown?.fitted === fitted && shown.isCurrent === isCurrent())) return;
    shown = { fitted, isCurrent: isCurrent() };
    const { result, task, before } = fitted;
    const view = h("div", { class: "stack", role: "status" }, estimatesView(result, task, shown.isCurrent));
    page.part("estimates").replaceChildren(...(shown.isCurrent ? [] : [notice(OUT_OF_DATE)]), view);
    refill(page.part("estimate-tools"), [
      button("Undo", () => store.patch({ parameters: before }), { icon: "reset", quiet: true }),
      button("CSV", () => saveEstimates(result, task), { icon: "download", quiet: true }),
      button("Save the fit", () => saveFit(fitted), { icon: "download", quiet: true }),
    ]);
  }

  async function repeat(saved) {
    await store.replace({ ...saved.scenario, name: null });
    if (page.signal.aborted) return;
    change(setupOf(saved, store.model, plural(store.model.time_unit)));
    fit();
  }
  page.part("data-tools").append(openButton(repeat));
  exampleButtons(repeat, page.signal).then((buttons) => ((realExamples = buttons), page.signal.aborted || setup.data || showForms()));

  const log = toggle("Log", false, (on) => store.setView({ log: on ? 1 : null }));
  page.part("overlay-tools").append(log);
  page.subscribe((changed) => {
    log.set(store.view("log") === "1");
    if (changed.model) showForms();
    abandon();
    showEstimates();
    if (changed.model || changed.view) draw(changed.model ? {} : picture);
  });
}
