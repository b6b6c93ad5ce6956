// The form of the Plan page: the objective, the limits, and what may change.

import { exactText } from "../core/format.js";
import { store } from "../core/store.js";
import { labelOf, symbolElement, symbolOf, titleOf } from "../core/symbols.js";
import { button, h, numberBox, segmented, select, textBox } from "../core/ui.js";
import { numbersIn } from "../analysis/choices.js";

const MOST_LIMITS = 8;
const TYPED = { typed: true };
const AIMS = [
  { value: "least", label: "Minimise" },
  { value: "most", label: "Maximise" },
];
const RELATIONS = [
  { value: "<=", label: "at most" },
  { value: ">=", label: "at least" },
];
const STARTS = ["1", "2", "4", "8", "16"].map((value) => ({ value }));

const wide = (element) => (element.classList.add("plan-wide"), element);
const named = (label, field) => ((field.control.ariaLabel = label), field);
const described = (key, name) => store.model[key].find((entry) => entry.name === name);

/** `current()` is the task, and `change(fields, {typed})` replaces some of its fields. */
export function questionForm(menu, current, change) {
  const task = current();
  const list = (key) => ({
    add: (entry) => change({ [key]: [...current()[key], entry] }),
    edit: (place, fields, how) => change({ [key]: current()[key].map((entry, k) => (k === place ? { ...entry, ...fields } : entry)) }, how),
    remover: (place, label) =>
      button(label, () => change({ [key]: current()[key].filter((_, k) => k !== place) }), { icon: "close", iconOnly: true, quiet: true }),
  });

  function limitRow({ quantity, relation, value }, place) {
    const [{ edit, remover }, name] = [list("limits"), `Limit ${place + 1}`];
    return h(
      "div",
      { class: "plan-row" },
      wide(named(`${name}: output`, select("Output", menu.quantities, quantity, (next) => edit(place, { quantity: next })))),
      named(`${name}: must be`, select("must be", RELATIONS, relation, (next) => edit(place, { relation: next }))),
      named(`${name}: value`, numberBox("value", value, (next) => edit(place, { value: next }, TYPED))),
      remover(place, `Remove limit ${place + 1}`),
    );
  }

  const controlRow = (key) => (entry, place) => {
    const [{ edit, remover }, { name }] = [list(key), entry];
    const end = (label, side) => named(`${name} ${label}`, numberBox(label, entry[side], (value) => edit(place, { [side]: value }, TYPED)));
    const { label } = described(key, name);
    const hasLabel = label !== name;
    const symbol = (!hasLabel || symbolOf(name)) && symbolElement(name);
    return h(
      "div",
      { class: "plan-row" },
      wide(h("p", null, hasLabel && label, hasLabel && symbol && " ", symbol, entry.bands && ", by age band")),
      end("from", "low"),
      end("to", "high"),
      remover(place, `Keep ${name} as it is`),
      entry.bands && wide(bandsBox(entry, (bands) => edit(place, { bands }, TYPED))),
    );
  };

  const isFree = (key) => (entry) => !task[key].some(({ name }) => name === entry.name);
  const parameters = store.model.parameters.filter((entry) => !entry.switch).filter(isFree("parameters"));
  const offers = [
    { value: "", label: "Choose…" },
    ...menu.profiles.filter(isFree("profiles")).map(({ name }) => ({ value: name, label: labelOf(described("profiles", name)), group: "By age band" })),
    ...parameters.map((entry) => ({ value: entry.name, label: titleOf(entry, parameters), group: entry.group || "Parameters" })),
  ];
  function addControl(name) {
    const profile = menu.profiles.find((entry) => entry.name === name);
    if (profile) return list("profiles").add(profile);
    const { min, max, scale } = described("parameters", name);
    list("parameters").add({ name, low: min, high: max, log: scale === "log" && min > 0 });
  }
  const unlimited = menu.quantities.find(({ value }) => value !== task.objective && !task.limits.some(({ quantity }) => quantity === value));
  const addLimit = () => list("limits").add({ quantity: unlimited.value, relation: "<=", value: 1 });

  return [
    segmented("Aim", AIMS, task.maximize ? "most" : "least", (aim) => change({ maximize: aim === "most" }, TYPED)),
    select("Objective", menu.quantities, task.objective, (objective) => change({ objective }, TYPED)),
    h("h3", null, "Within these limits"),
    ...task.limits.map(limitRow),
    task.limits.length < MOST_LIMITS && unlimited && button("Add a limit", addLimit, { icon: "plus", quiet: true }),
    h("h3", null, "By changing"),
    ...task.profiles.map(controlRow("profiles")),
    ...task.parameters.map(controlRow("parameters")),
    h(
      "div",
      { class: "plan-row plan-more" },
      select("Add what may change", offers, "", addControl),
      select("Starts", STARTS, String(task.starts), (starts) => change({ starts: Number(starts) }, TYPED)),
    ),
  ].filter(Boolean);
}

function bandsBox({ name, bands }, onchange) {
  const box = textBox("Bands begin at the ages", bands.map(exactText).join(", "), (text) => {
    const ages = numbersIn(text);
    box.control.ariaInvalid = ages ? null : "true";
    box.control.setCustomValidity(ages ? "" : "List the lower end of each band, such as 0, 5, 15.");
    if (ages) onchange([...new Set(ages)].sort((a, b) => a - b));
    else box.control.reportValidity();
  });
  return named(`${name} bands`, box);
}
