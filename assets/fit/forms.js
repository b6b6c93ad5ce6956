// The two forms: what the data are, and what to fit. Each is built anew from the setup.

import { plural } from "../core/format.js";
import { store } from "../core/store.js";
import { symbolElement, titleOf } from "../core/symbols.js";
import { button, h, notice, numberBox, select, toggle } from "../core/ui.js";
import { allSeries, chosen, MOST_SERIES, removed } from "./series.js";
import { boundsInUse, candidates, compared, MOST_FITTED } from "./setup.js";

const MEASURES = {
  time: { count: "A count for its period", value: "The level at its time", cumulative: "A running total up to its time" },
  age: { share: "A share of its age group", count: "A count in its age group", value: "A density, per unit of age" },
};
const LOSSES = [
  { value: "negative-binomial", label: "Negative binomial: most real counts" },
  { value: "poisson", label: "Poisson: counts with no extra scatter" },
  { value: "normal", label: "Normal: least squares" },
];
const TYPED = { typed: true };
const WHEN = [{ value: "equilibrium", label: "At equilibrium" }, { value: "time", label: "At a time" }];

export function dataForm(setup, change, { upload, add, example, realExamples }) {
  const { data } = setup;
  if (!data) {
    return [
      h("p", { class: "muted" }, "Upload cases or deaths over time, or a serosurvey by age, as the publisher saved them."),
      h("div", { class: "row" }, button("Upload data", upload, { icon: "upload", primary: true }), button("Try made-up data", example)),
      ...realExamples,
    ];
  }
  const forget = button("Remove the data", () => change(removed(setup)), { icon: "trash", iconOnly: true, quiet: true });
  const about = data.source
    ? [h("strong", null, data.name), `: ${data.y.length} values${data.tested ? ", as positives out of those tested" : ""}.`, h("small", { class: "fit-source muted" }, data.source)]
    : [h("strong", null, data.name), ", from the sliders as they stood. Move one, then let the fit find its way back."];
  const all = allSeries(setup).map((series, place) => ({ value: String(place), label: `${place + 1}. ${series.data.name || "Data"}` }));
  const head = [
    ...(all.length > 1 ? [select("Series", all, String(setup.place), (place) => change(chosen(setup, Number(place))))] : []),
    h("p", null, about),
    h("div", { class: "row" }, button("Replace", upload, { icon: "upload" }), all.length < MOST_SERIES && button("Add a series", add, { icon: "plus" }), forget),
  ];
  if (data.timeUnit !== store.model.time_unit) {
    return [...head, notice(`These data were read in ${plural(data.timeUnit)}, but this model counts in ${plural(store.model.time_unit)}. Upload them again.`, "warning")];
  }
  const measures = Object.entries(MEASURES[data.by]).filter(([value]) => !data.tested || value === "share" || value === "value").map(([value, label]) => ({ value, label }));
  const scale = numberBox("Data = model ×", setup.scale, (value) => change({ scale: value }, TYPED));
  scale.control.disabled = setup.fitsScale;
  scale.dataset.part = "scale";
  return [
    ...head,
    select("Each value is", measures, setup.measure, (measure) => change({ measure })),
    ...(data.by === "time" ? byTime(setup, change) : byAge(setup, change)),
    ...(data.tested ? [] : [select("Noise", LOSSES, setup.loss, (loss) => change({ loss }))]),
    h("div", { class: "fit-pair" }, scale, toggle("Fit this scale", setup.fitsScale, (fitsScale) => change({ fitsScale }))),
    h("small", { class: "muted" }, data.tested ? "The scale is the share of the true positives that the test finds." : "The scale is the share of cases reported, or the population where the model counts in shares."),
  ];
}

function byTime(setup, change) {
  const options = candidates(setup);
  if (!options.length) return [notice("This model has no output to add up over time. Compare levels, or give the model an output.", "warning")];
  const start = numberBox(`Data start at ${store.model.time_unit}`, setup.start, (value) => change({ start: value }, TYPED));
  return [h("div", { class: "fit-pair" }, select("Of", options, compared(setup)[0], (name) => change({ of: [name] })), start)];
}

function byAge(setup, change) {
  const [options, of] = [candidates(setup), compared(setup)];
  if (!options.length) return [notice("This model has no age axis, so it has nothing by age.", "warning")];
  const flip = (name) => (on) => change({ of: on ? [...of, name] : of.length > 1 ? of.filter((other) => other !== name) : of });
  const densities = options.map(({ value, label }) => toggle(label, of.includes(value), flip(value)));
  const when = select("Observed", WHEN, setup.at === null ? "equilibrium" : "time", (value) =>
    change({ at: value === "time" ? (store.scenario.t_end ?? store.model.t_end) : null }),
  );
  return [
    h("fieldset", { class: "fit-densities" }, h("legend", null, "Of the sum of"), densities),
    h("div", { class: "fit-pair" }, when, setup.at !== null && numberBox(`Time (${plural(store.model.time_unit)})`, setup.at, (at) => change({ at }, TYPED))),
  ];
}

export function unknownsForm(current, change, fit) {
  const setup = current();
  const bounds = boundsInUse(setup);
  const edit = (revise, options) => change({ bounds: revise(boundsInUse(current())) }, options);
  const parameterOf = (name) => store.model.parameters.find((parameter) => parameter.name === name);
  const row = (entry) => {
    const end = (label, key) => {
      const set = (value) => edit((all) => all.map((other) => (other.name === entry.name ? { ...other, [key]: value } : other)), TYPED);
      const box = numberBox(label, entry[key], set);
      box.control.ariaLabel = `${entry.name} ${label}`;
      return box;
    };
    const remove = button(`Do not fit ${entry.name}`, () => edit((all) => all.filter(({ name }) => name !== entry.name)), { icon: "close", iconOnly: true, quiet: true });
    return h("div", { class: "fit-bounds" }, h("p", null, parameterOf(entry.name).label !== entry.name && `${parameterOf(entry.name).label} `, symbolElement(entry.name)), end("from", "low"), end("to", "high"), remove);
  };
  const free = store.model.parameters.filter((parameter) => !parameter.switch && !bounds.some(({ name }) => name === parameter.name));
  const options = free.map(({ name, label, group }) => ({ value: name, label: titleOf({ name, label }, free), group }));
  const add = (name) => {
    const [{ min, max }, value] = [parameterOf(name), store.value(name)];
    edit((all) => [...all, { name, model: store.model.digest, low: Math.min(min, value), high: Math.max(max, value) }]);
  };
  const start = button("Fit", fit, { primary: true, icon: "play" });
  start.disabled = !bounds.length;
  return [
    ...bounds.map(row),
    bounds.length < MOST_FITTED && select("Add a parameter", [{ value: "", label: "Choose…" }, ...options], "", add),
    toggle("Search widely", setup.wide, (wide) => change({ wide })),
    start,
  ].filter(Boolean);
}
