// A parameter's control: a slider, a box for an exact value, where the value comes from, and a reset.

import { formatNumber } from "./format.js";
import { addRefusalPlace, showRefusals } from "./status.js";
import { store } from "./store.js";
import { shownUnit, symbolElement, symbolOf } from "./symbols.js";
import { button, h, numberBox, toggle, uniqueId } from "./ui.js";

const STEPS = 1000;
const KEY_STEPS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 };
const MARKS = {
  paper: ["paper", "This value is the paper's."],
  illustrative: ["illustrative", "The paper gives no value: this one is ours, for illustration."],
  preset: ["preset", "This value comes from the preset."],
  changed: ["changed", "You changed this value."],
  scheduled: ["scheduled", "This is the value before the schedule changes it."],
};

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** Where a value lies along the slider, from 0 to 1. A typed value may lie beyond the ends. */
export function shareOf({ min, max, scale }, value) {
  const share = scale === "log" ? Math.log(value / min) / Math.log(max / min) : (value - min) / (max - min);
  return clamp(share || 0, 0, 1);
}

/** The value at a place on the slider, with no more digits than a hand can choose. */
export function valueAt({ min, max, scale }, share) {
  if (share <= 0 || share >= 1) return share <= 0 ? min : max;
  const exact = scale === "log" ? min * (max / min) ** share : min + share * (max - min);
  const step = scale === "log" ? (exact * Math.log(max / min)) / 200 : (max - min) / 200;
  const unit = 10 ** Math.floor(Math.log10(step));
  return unit > 0 ? clamp(Number((Math.round(exact / unit) * unit).toPrecision(12)), min, max) : min;
}

/** A line under a control for what is wrong with its value. */
export function errorLine(control) {
  const line = h("p", { class: "control-error", id: uniqueId(), role: "alert", hidden: true });
  control?.setAttribute("aria-describedby", line.id);
  line.set = (message) => {
    if (line.textContent === (message ?? "")) return;
    line.textContent = message ?? "";
    line.hidden = !message;
    if (control) control.ariaInvalid = message ? "true" : null;
    if (!message) return;
    for (let group = line.closest("details"); group; group = group.parentElement.closest("details"))
      group.open = true;
    if (line.closest(".sidebar")) line.scrollIntoView({ block: "nearest" });
  };
  return line;
}

function rangeInput(entry, change) {
  const range = h("input", { type: "range", class: "range", min: 0, max: STEPS, "aria-label": entry.label });
  const valueNow = () => valueAt(entry, range.value / STEPS);
  let held = false;
  range.addEventListener("pointerdown", () => {
    held = true;
    const release = () => {
      held = false;
      ended.abort();
      if (store.dragging) store.patch({});
    };
    const ended = new AbortController();
    for (const type of ["pointerup", "pointercancel", "blur"])
      addEventListener(type, release, { signal: ended.signal });
  });
  range.addEventListener("input", () => change(valueNow(), held));
  range.addEventListener("keydown", (event) => {
    if (!KEY_STEPS[event.key]) return;
    event.preventDefault(); // the browser's own step, a thousandth, would hardly show
    range.value = Number(range.value) + KEY_STEPS[event.key] * (STEPS / 100);
    change(valueNow(), false);
  });
  range.set = (value) => {
    if (!held) range.value = Math.round(STEPS * shareOf(entry, value));
    range.style.setProperty("--share", range.value / STEPS);
    range.ariaValueText = `${formatNumber(value)} ${entry.unit ?? ""}`.trim();
  };
  return range;
}

/**
 * One row. `entry` is a parameter's description; `read()` gives its value, and `change(value, dragging)`
 * sets it, with null for the default. The row has `update()`, `field` and `error`.
 */
export function sliderRow(entry, field, read, change) {
  const mark = h("span", { class: "mark" });
  const restore = () => (error.set(null), change(null, false), box.set(read()), box.control.focus());
  const reset = button(`Reset ${entry.label}`, restore, { icon: "reset", iconOnly: true, quiet: true });
  const typed = (value) => (error.set(null), change(value, false), showRefusals());
  const box = entry.switch
    ? toggle(`${entry.label}`, false, (on) => change(Number(on), false))
    : numberBox(`${entry.label}, exact value`, null, typed, { onInvalid: (message) => error.set(message) });
  const error = errorLine(box.control);
  const range = entry.switch ? null : rangeInput(entry, change);
  const facts = [
    entry.name !== entry.label && field !== "t_end" && symbolOf(entry.name) && symbolElement(entry.name),
    shownUnit(entry.unit) && h("span", null, entry.unit),
    mark,
  ];
  const tooltip = [entry.description, entry.name && `In formulas and links: ${entry.name}`];
  const row = h(
    "div",
    { class: "parameter", "data-parameter": entry.name, title: tooltip.filter(Boolean).join("\n") },
    h(
      "div",
      { class: "parameter-name" },
      h("span", null, entry.name === entry.label ? symbolElement(entry.name) : entry.label),
      h("small", null, facts.filter(Boolean)),
    ),
    box,
    range,
    range && reset,
    error,
  );
  let shown = null;
  function update() {
    const value = read();
    const changed = value !== entry.value;
    const kind = store.scenario.schedules?.[entry.name] ? "scheduled" : changed ? "changed" : entry.source;
    if (shown?.value === value && shown.kind === kind) return;
    shown = { value, kind };
    box.set(value);
    range?.set(value);
    error.set(null);
    reset.disabled = !changed;
    [mark.textContent, mark.title] = MARKS[kind] ?? ["", ""];
    mark.dataset.kind = kind ?? "";
  }
  update();
  return Object.assign(row, { update, field, error });
}

export function parameterRow(parameter) {
  const { name } = parameter;
  const change = (value, dragging) => store.patch({ parameters: { [name]: value } }, { dragging });
  return sliderRow(parameter, `parameters.${name}`, () => store.value(name), change);
}

/** Keeps rows showing the store's values, and the refusals of their fields, until the signal aborts. */
export function keepCurrent(rows, signal) {
  store.subscribe(
    (change) => change.scenario && !change.model && rows.forEach((row) => row.update?.()),
    signal,
  );
  const isFor = (row, refusal) => `${refusal.field}.`.startsWith(`${row.field}.`);
  addRefusalPlace((refusals) => {
    const shown = [];
    for (const row of rows) {
      const refusal = refusals.find((candidate) => isFor(row, candidate));
      row.error.set(refusal?.message);
      if (refusal && row.error.checkVisibility()) shown.push(refusal);
    }
    return shown;
  }, signal);
}

/** Puts live sliders for the named parameters of the current model in any element. */
export function sliders(element, names, signal) {
  let showing = null;
  function fill() {
    showing?.abort();
    showing = new AbortController();
    const known = names.map((name) => store.model.parameters.find((parameter) => parameter.name === name));
    const rows = known.filter(Boolean).map(parameterRow);
    element.replaceChildren(...rows);
    keepCurrent(rows, signal ? AbortSignal.any([signal, showing.signal]) : showing.signal);
  }
  store.subscribe((change) => change.model && fill(), signal);
  fill();
}
