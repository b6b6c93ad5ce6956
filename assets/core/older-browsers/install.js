// Gives an older browser the built-ins that it lacks. It is the first module to run.

import { any, ARRAY_METHODS, checkVisibility, fromAsync, groupBy, timeout } from "./stand-ins.js";

const ARIA = [
  "Current",
  "Disabled",
  "Expanded",
  "Invalid",
  "Label",
  "Live",
  "Pressed",
  "Selected",
  "ValueText",
];

function supply(owner, name, description) {
  if (!(name in owner)) Object.defineProperty(owner, name, { configurable: true, ...description });
}

const METHODS = [
  [Array.prototype, ARRAY_METHODS],
  [Object.getPrototypeOf(Float64Array.prototype), ARRAY_METHODS],
  [Array, { fromAsync }],
  [Map, { groupBy }],
  [AbortSignal, { any, timeout }],
  [Element.prototype, { checkVisibility }],
];
for (const [owner, methods] of METHODS)
  for (const [name, value] of Object.entries(methods)) supply(owner, name, { value, writable: true });

for (const name of ["role", ...ARIA.map((state) => `aria${state}`)]) {
  const attribute = name.replace("aria", "aria-").toLowerCase();
  supply(Element.prototype, name, {
    get() {
      return this.getAttribute(attribute);
    },
    set(value) {
      if (value == null) this.removeAttribute(attribute);
      else this.setAttribute(attribute, value);
    },
  });
}
