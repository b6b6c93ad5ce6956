// What each picture shows, and on which scale: the choices in the cards' heads, kept in the link.

import { store } from "../core/store.js";
import { labelOf } from "../core/symbols.js";
import { select, toggle } from "../core/ui.js";
import { withPulseOutputs } from "../scenarios/pulse-shape.js";
import { quantitiesOf } from "./quantities.js";

const densitiesOf = (model) => model.states.filter(({ axis }) => axis);
export const chosenDensity = () =>
  densitiesOf(store.model).find(({ name }) => name === store.view("density"))?.name ??
  store.model.main_density;
export const chosenOutput = () =>
  quantitiesOf(withPulseOutputs(store.model, store.scenario)).find(({ name, isState }) => !isState && name === store.view("show"));
export const isLog = (key) => store.view(key) === "log";

/** Fills the cards' heads for the current model. Returns what brings them up to date with the link. */
export function showTools(page, hasLogColours) {
  const model = withPulseOutputs(store.model, store.scenario);
  const logSwitch = (key, off) => toggle("Log", isLog(key), (on) => store.setView({ [key]: on ? "log" : off }));
  const options = (entries) => entries.map((entry) => ({ value: entry.name, label: labelOf(entry) }));
  const outputs = [
    { name: "", label: "All states" },
    ...quantitiesOf(model).filter(({ isState }) => !isState),
  ];
  const show = select("Show", options(outputs), chosenOutput()?.name, (name) =>
    store.setView({ show: name }),
  );
  const density = select("Density", options(densitiesOf(model)), chosenDensity(), (name) =>
    store.setView({ density: name }),
  );
  const [scale, colours] = [logSwitch("scale", null), logSwitch("colours", "linear")];
  page.part("series-tools").replaceChildren(show, scale);
  page.part("heatmap-tools").replaceChildren(density, colours);
  return () => {
    show.set(chosenOutput()?.name);
    density.set(chosenDensity());
    scale.set(isLog("scale"));
    colours.set(hasLogColours());
  };
}
