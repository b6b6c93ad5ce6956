// The data and the choices of a fit. They outlast a reload, and adapt to whichever model is open.

import { store } from "../core/store.js";
import { recall, remember } from "../core/storage.js";
import { allSeries } from "./series.js";

const KEY = "fit.1";
const DEFAULTS = { data: null, of: [], measure: null, start: 0, at: null, scale: 1, fitsScale: false, loss: "normal", wide: true, bounds: [], others: [], place: 0 };
export const MOST_FITTED = 10;

export function loadSetup() {
  const saved = recall(KEY);
  const isSound = ["x", "ends", "y"].every((key) => Array.isArray(saved?.data?.[key])) && Array.isArray(saved.of) && Array.isArray(saved.bounds);
  return isSound ? { ...DEFAULTS, ...saved, ...(saved.loss === "least-squares" && { loss: "normal" }) } : { ...DEFAULTS };
}

export const saveSetup = (setup) => remember(KEY, setup);

/** Counts are compared with incidence and fitted as negative binomial; anything else starts as a plain value. */
export function setupFor(data) {
  const areCounts = data.y.every((value) => Number.isInteger(value) && value >= 0);
  const areShares = data.y.every((value) => value >= 0 && value <= 1);
  const measure = data.by === "age" && (areShares || data.tested) ? "share" : areCounts && !data.tested && data.ends[0] !== data.x[0] ? "count" : "value";
  const loss = data.tested ? "binomial" : areCounts && measure !== "share" ? "negative-binomial" : "normal";
  return { data, of: [], measure, start: data.isCalendar ? 0 : Math.max(0, data.x[0]), scale: 1, fitsScale: false, loss };
}

/** What the data may be compared with. Only an output has an integral over time. */
export function candidates({ data, measure }) {
  const { states, outputs } = store.model;
  const entries = (list, group) => list.map(({ name, label }) => ({ value: name, label, group }));
  if (data.by === "age") return entries(states.filter(({ axis }) => axis));
  return [...entries(outputs, "Outputs"), ...(measure !== "count" ? entries(states, "States") : [])];
}

/** The chosen quantities if this model has them, and else the likeliest. */
export function compared(setup) {
  const known = candidates(setup).map(({ value }) => value);
  if (setup.of.length && setup.of.every((name) => known.includes(name))) return setup.of;
  if (setup.data.by === "time") return [known.includes("prevalence") && setup.measure === "value" ? "prevalence" : known[0]].filter(Boolean);
  const densities = store.model.states.filter(({ axis }) => axis);
  if (setup.data.tested) return densities.slice(-1).map(({ name }) => name); // as a rule, those who have recovered
  const first = densities.find(({ infected }) => infected) ?? densities[0];
  return densities.filter((state) => state === first || (state.infected && state.axis === first.axis)).map(({ name }) => name);
}

export const boundsInUse = ({ bounds }) =>
  bounds.filter(({ name, model }) => model === store.model.digest && store.model.parameters.some((parameter) => parameter.name === name));

function seriesOf(setup) {
  const { data, measure, start, at, loss } = setup;
  const of = data ? compared(setup) : [];
  if (!of.length) return null;
  const shift = (time) => (data.by === "time" ? time - data.x[0] + start : time);
  return {
    by: data.by, x: data.x.map(shift), ends: data.ends.map(shift), y: data.y, tested: data.tested, match: of, measure, at: data.by === "age" ? at : null,
    noise: loss, scale: setup.fitsScale ? null : setup.scale,
    name: data.name.slice(0, 300), source: data.source ?? "", dates: typeof data.shown[0] === "string" ? data.shown : null,
  };
}

/** The request's task; null while a series has nothing to be compared with. */
export function taskOf(setup, parameters = []) {
  const series = allSeries(setup).map(seriesOf);
  if (!series.length || series.includes(null)) return null;
  return { series, search_widely: setup.wide, vary: parameters.map(({ name, low, high }) => ({ name, low, high })) };
}
