// Controls, built on the browser's own so that keyboards, phones and screen readers know them.

import { exactText, parseNumber } from "./format.js";

let lastId = 0;
export const uniqueId = () => `control-${++lastId}`;

/** An element. Strings among the children stay text; `onclick` and the like become listeners. */
export function h(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export function icon(name) {
  const address = new URL(`../icons/${name}.svg`, import.meta.url);
  return h("span", { class: "icon", "aria-hidden": "true", style: `--icon: url("${address}")` });
}

export function button(label, onclick, { icon: name, primary, quiet, iconOnly } = {}) {
  const classes = ["button", primary && "primary", quiet && "quiet", iconOnly && "icon-only"];
  const attributes = { type: "button", class: classes.filter(Boolean).join(" "), onclick };
  if (iconOnly) return h("button", { ...attributes, "aria-label": label, title: label }, icon(name));
  return h("button", attributes, name && icon(name), label);
}

function field(label, control, set, value) {
  control.id = uniqueId();
  const element = h("div", { class: "field" }, h("label", { for: control.id }, label), control);
  set(value);
  return Object.assign(element, { set, control });
}

/** Options are `{value, label}`; those with a `group` go under its heading. */
export function select(label, options, value, onchange) {
  const control = h("select", { class: "input", onchange: () => onchange(control.value) });
  const groups = new Map();
  for (const option of options) {
    if (option.group && !groups.has(option.group)) {
      groups.set(option.group, control.appendChild(h("optgroup", { label: option.group })));
    }
    (groups.get(option.group) ?? control).append(
      h("option", { value: option.value }, option.label ?? option.value),
    );
  }
  return field(label, control, (next) => (control.value = next ?? ""), value);
}

export function segmented(label, options, value, onchange) {
  const name = uniqueId();
  const radios = options.map((option) =>
    h("input", { type: "radio", name, value: option.value, onchange: () => onchange(option.value) }),
  );
  const choices = options.map((option, i) => h("label", null, radios[i], h("span", null, option.label)));
  const set = (next) => radios.forEach((radio, i) => (radio.checked = options[i].value === next));
  set(value);
  return Object.assign(h("div", { class: "segmented", role: "radiogroup", "aria-label": label }, choices), {
    set,
  });
}

export function toggle(label, checked, onchange) {
  const control = h("input", { type: "checkbox", role: "switch", onchange: () => onchange(control.checked) });
  const set = (next) => (control.checked = Boolean(next));
  set(checked);
  return Object.assign(h("label", { class: "toggle" }, control, h("span", null, label)), { set });
}

export function textBox(label, value, onchange, attributes = {}) {
  const plain = {
    type: "text",
    class: "input",
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
  };
  const control = h("input", { ...plain, ...attributes, onchange: () => onchange(control.value) });
  return field(label, control, (next) => (control.value = next ?? ""), value);
}

/** Takes 0.25, 2.5e-1, 0,25 and 1/4. Anything else stays in the box, marked, and `onchange` is not called. */
export function numberBox(label, value, onchange, { onInvalid } = {}) {
  const box = textBox(label, "", (text) => {
    const number = parseNumber(text);
    const message = `“${text}” is not a number. Write it like 0.25, 2e-4 or 1/70.`;
    box.control.ariaInvalid = number === null ? "true" : null;
    box.control.setCustomValidity(number === null && !onInvalid ? message : "");
    if (number !== null) onchange(number);
    else if (onInvalid) onInvalid(message);
    else box.control.reportValidity();
  });
  box.classList.add("number");
  box.set = (next) => {
    box.control.value = next == null ? "" : exactText(next);
    box.control.ariaInvalid = null;
  };
  box.set(value);
  return box;
}

/** The first cell of each row is its heading. Cells are text or elements. */
export function table(columns, rows, caption) {
  const row = ([first, ...rest]) =>
    h(
      "tr",
      null,
      h("th", { scope: "row" }, first),
      rest.map((cell) => h("td", null, cell)),
    );
  const head = h(
    "thead",
    null,
    h(
      "tr",
      null,
      columns.map((column) => h("th", { scope: "col" }, column)),
    ),
  );
  return h(
    "div",
    { class: "table-scroll", tabindex: 0, role: "group", "aria-label": caption ?? "Table" },
    h("table", { class: "table" }, head, h("tbody", null, rows.map(row))),
  );
}

export function notice(text, kind = "info") {
  const attributes = { class: `notice ${kind}`, role: kind === "error" ? "alert" : null };
  return h("div", attributes, icon(kind === "info" ? "info" : "warning"), h("p", null, text));
}

/** Opens a modal dialog, which removes itself when closed. */
export function dialog(title, ...children) {
  const close = button("Close", () => element.close(), { icon: "close", iconOnly: true, quiet: true });
  const element = h(
    "dialog",
    { class: "dialog", "aria-label": title, onclose: () => element.remove() },
    h("div", { class: "card-head" }, h("h2", null, title), close),
    h("div", { class: "stack" }, children),
  );
  document.body.append(element);
  element.showModal();
  return element;
}

/** A button that opens a short list of actions, each `{label, run}`. */
export function menu(label, iconName, actions) {
  const close = () => (element.open = false);
  const item = ({ label: text, run }) =>
    button(text, () => (close(), summary.focus(), run()), { quiet: true });
  const summary = h(
    "summary",
    { class: "button quiet icon-only", "aria-label": label, title: label },
    icon(iconName),
  );
  const element = h(
    "details",
    {
      class: "menu",
      onkeydown: (event) => event.key === "Escape" && (close(), summary.focus()),
      onfocusout: (event) => element.contains(event.relatedTarget) || close(),
    },
    summary,
    // Safari does not focus a clicked button, which would close the menu under the click.
    h("div", { class: "menu-list", onmousedown: (event) => event.preventDefault() }, actions.map(item)),
  );
  return element;
}
