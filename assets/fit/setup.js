// The data and the choices of a fit. They outlast a reload, and adapt to whichever model is open.

import { store } from "../core/store.js";
import { recall, remember } from "../core/storage.js";

const KEY = "fit.1";
const DEFAULTS = { data: null, of: [], measure: null, start: 0, at: null, scale: 1, fitsScale: false, loss: "least-squares", wide: true, bounds: [] };
export const MOST_FITTED = 10;

export function loadSetup() {
  const saved = recall(KEY);
  const isSound = ["x", "ends", "y"].every((key) => Array.isArray(saved?.data?.[key])) && Array.isArray(saved.of) && Array.isArray(saved.bounds);
  return isSound ? { ...DEFAULTS, ...saved } : { ...DEFAULTS };
}

export const saveSetup = (setup) => remember(KEY, setup);

/** Counts are compared with incidence and fitted as Poisson; anything else starts as a plain value. */
export function setupFor(data) {
  const areCounts = data.y.every((value) => Number.isInteger(value) && value >= 0);
  const areShares = data.y.every((value) => value >= 0 && value <= 1);
  const measure = data.by === "age" && areShares ? "share" : areCounts ? "count" : "value";
  return { data, of: [], measure, start: data.isCalendar ? 0 : Math.max(0, data.x[0]), scale: 1, fitsScale: false, loss: measure === "count" ? "poisson" : "least-squares" };
}

/** What the data may be compared with. Only an output has an integral over time. */
export function candidates({ data, measure }) {
  const { states, outputs } = store.model;
  const entries = (list, group) => list.map(({ name, label }) => ({ value: name, label, group }));
  if (data.by === "age") return entries(states.filter(({ axis }) => axis));
  return [...entries(outputs, "Outputs"), ...(measure === "value" ? entries(states, "States") : [])];
}

/** The chosen quantities if this model has them, and else the likeliest. */
export function compared(setup) {
  const known = candidates(setup).map(({ value }) => value);
  if (setup.of.length && setup.of.every((name) => known.includes(name))) return setup.of;
  if (setup.data.by === "time") return [known.includes("prevalence") && setup.measure === "value" ? "prevalence" : known[0]].filter(Boolean);
  const densities = store.model.states.filter(({ axis }) => axis);
  const first = densities.find(({ infected }) => infected) ?? densities[0];
  return densities.filter((state) => state === first || (state.infected && state.axis === first.axis)).map(({ name }) => name);
}

export const boundsInUse = ({ bounds }) =>
  bounds.filter(({ name, model }) => model === store.model.digest && store.model.parameters.some((parameter) => parameter.name === name));

/** The request's task; null while there is nothing to compare. */
export function taskOf(setup, parameters = []) {
  const { data, measure, start, at, loss } = setup;
  const of = data ? compared(setup) : [];
  if (!of.length) return null;
  const shift = (time) => (data.by === "time" ? time - data.x[0] + start : time);
  const observations = { by: data.by, x: data.x.map(shift), ends: data.ends.map(shift), y: data.y, of, measure, at: data.by === "age" ? at : null };
  return {
    observations, loss, scale: setup.fitsScale ? null : setup.scale, search_widely: setup.wide,
    parameters: parameters.map(({ name, low, high }) => ({ name, low, high })),
  };
}
