// The Fit page: the model follows the sliders over the data, and a fit moves the sliders.

import { announce } from "./core/status.js";
import { store } from "./core/store.js";
import { button, h, notice, toggle } from "./core/ui.js";
import { exampleSetup, uploadData } from "./fit/data.js";
import { estimatesView, saveEstimates, sliderValue } from "./fit/estimates.js";
import { overlayFigure, residualsFigure } from "./fit/figures.js";
import { dataForm, unknownsForm } from "./fit/forms.js";
import { boundsInUse, loadSetup, saveSetup, setupFor, taskOf } from "./fit/setup.js";

const OUT_OF_DATE = "The scenario or the data have changed since this fit. Fit again to bring it up to date.";

/** Replaces a form's contents, and leaves the focus on the control that had it. */
function refill(element, children) {
  const controls = () => [...element.querySelectorAll("button, input, select")];
  const nameOf = (control) => control.ariaLabel ?? control.labels?.[0]?.textContent ?? control.textContent;
  const focused = element.contains(document.activeElement) ? nameOf(document.activeElement) : null;
  element.replaceChildren(...children);
  if (focused !== null) (controls().find((control) => nameOf(control) === focused) ?? controls()[0])?.focus();
}

export default function mount(page) {
  const [overlay, residuals] = ["overlay", "residuals"].map((name) => page.figure(name));
  const stream = page.stream(page.part("progress"));
  let setup = loadSetup();
  let picture = {};
  let fitted = null;
  let fitting = null;

  const hasData = () => setup.data?.timeUnit === store.model.time_unit;
  const comparison = () => JSON.stringify([store.scenario, hasData() && taskOf({ ...setup, wide: true })]);
  const isCurrent = () => fitted?.comparison === comparison();

  function draw(next = picture) {
    picture = next;
    const state = { ...picture, data: setup.data, loss: setup.loss, log: store.view("log") === "1", band: isCurrent() && !fitting ? fitted.result.band : null };
    if (!setup.data) overlay.clear("Your data will appear here, with the model over them.");
    else overlay.draw((theme) => overlayFigure({ ...state, band: state.expected && state.band }, theme));
    page.part("residuals-card").hidden = !picture.residuals;
    if (picture.residuals) residuals.draw((theme) => residualsFigure(state, theme));
  }

  const live = page.live({
    route: "fit/overlay",
    body: (scenario) => {
      const task = hasData() && taskOf({ ...setup, wide: true });
      return task ? { scenario, task } : null;
    },
    draw: (answer, { task }) => {
      if (task.observations.y !== setup.data?.y) return; // the data were replaced meanwhile
      draw(answer);
      if (setup.fitsScale && answer.scale > 0) page.part("scale")?.set((setup.scale = Number(answer.scale.toPrecision(4))));
    },
    marks: [overlay, residuals],
  });

  function showForms() {
    const upload = () => uploadData((data) => change(setupFor(data)));
    const example = () => exampleSetup(page.signal).then(change, (error) => page.signal.aborted || announce(error.message, "error"));
    refill(page.part("data"), dataForm(setup, change, { upload, example }));
    refill(page.part("unknowns"), unknownsForm(() => setup, change, fit));
    page.part("unknowns-card").hidden = !hasData();
  }

  /** A box reports as it loses the focus, and rebuilding its form then would swallow the click that took it. */
  function change(changes, { typed } = {}) {
    setup = { ...setup, ...changes };
    saveSetup(setup);
    if (!typed) showForms();
    if ("data" in changes) (fitted = null), draw({});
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
        finish(answer.result, task);
      } finally {
        if (!signal.aborted) stopped();
      }
    });
  }

  function finish(result, task) {
    const before = Object.fromEntries(result.estimates.map(({ name }) => [name, store.value(name)]));
    store.patch({ parameters: Object.fromEntries(result.estimates.map((estimate, i) => [estimate.name, sliderValue(estimate, task.parameters[i])])) });
    fitted = { result, task, before, model: store.model.digest, comparison: comparison() };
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
    ]);
  }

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
