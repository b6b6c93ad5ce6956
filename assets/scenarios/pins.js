// The pinned scenarios, which this browser keeps and its tabs share.

import { announce } from "../core/status.js";
import { recall, remember } from "../core/storage.js";

export const MAX_PINS = 8; // as many as there are colours that can be told apart
export const MAX_NAME = 80;
const KEY = "pins";
const changes = new EventTarget();

const isPin = (pin) =>
  typeof pin?.name === "string" && Number.isInteger(pin.color) && pin.scenario?.constructor === Object;
const stored = () => [recall(KEY)].flat().filter(isPin);
let list = stored();

function set(next, { isOurs = true } = {}) {
  list = next;
  if (isOurs && !remember(KEY, list)) {
    announce(
      "This browser cannot store the pinned scenarios, so a reload will lose them. Save them as files.",
      "warning",
    );
  }
  changes.dispatchEvent(new Event("change"));
}

addEventListener("storage", ({ key }) => key?.endsWith(`.${KEY}`) && set(stored(), { isOurs: false }));

function canonical(_, value) {
  if (value === "") return undefined;
  return value?.constructor === Object
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;
}

/** Equal for equal scenarios, whatever their names and the order of their keys. */
export const keyOf = (scenario) => JSON.stringify({ ...scenario, name: "" }, canonical);

function unused(name, except) {
  const isTaken = (tried) => list.some((pin) => pin.color !== except && pin.name === tried);
  let tried = name.slice(0, MAX_NAME);
  for (let count = 2; isTaken(tried); count++) tried = `${name.slice(0, MAX_NAME - 4)} (${count})`;
  return tried;
}

/** Each pin is `{name, color, scenario, isBaseline}`; its colour's number also identifies it. */
export const pins = {
  get list() {
    return list;
  },

  /** Whether the scenario is pinned now. */
  add(name, scenario) {
    if (pins.of(scenario)) return true;
    const color = [...Array(MAX_PINS).keys()].find((free) => !list.some((pin) => pin.color === free));
    if (color === undefined) {
      announce(`${MAX_PINS} scenarios are pinned, which is the most. Remove one on the Compare page.`, "warning");
      return false;
    }
    set([...list, { name: unused(name.trim() || `Scenario ${list.length + 1}`), color, scenario }]);
    return true;
  },

  change(color, fields) {
    const named = "name" in fields ? { name: unused(fields.name.trim() || `Scenario ${color + 1}`, color) } : {};
    set(list.map((pin) => (pin.color === color ? { ...pin, ...fields, ...named } : pin)));
  },

  /** The pin of this scenario, if it has one. */
  of: (scenario) => list.find((pin) => keyOf(pin.scenario) === keyOf(scenario)),
  chooseBaseline: (color) => set(list.map((pin) => ({ ...pin, isBaseline: pin.color === color }))),
  remove: (color) => set(list.filter((pin) => pin.color !== color)),
  subscribe: (listener, signal) => changes.addEventListener("change", listener, { signal }),
};
