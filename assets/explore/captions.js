// The words around Explore's pictures: the heatmap's accuracy, the notes, and the like.

import { formatNumber, formatPercent } from "../core/format.js";
import { store } from "../core/store.js";
import {
  bareName,
  shownUnit,
  symbolElement,
  symbolOf,
  typesetSentence,
  withBriefName,
} from "../core/symbols.js";
import { button, h, icon, notice } from "../core/ui.js";
import { signedReach } from "./shading.js";

/** The scale of the heatmap's colours, and the estimate of its own error. */
export function heatmapCaption({ density, log }) {
  if (!density) return "";
  const error = density.error_estimate;
  const size = error < 1e-5 ? formatNumber(error, 1) : formatPercent(error, 1);
  const scale = !log ? "" : signedReach(density.values) ? "Signed, so linear colours. " : "Log colours. ";
  return `${scale}Estimated error: ${size} of the largest total.`;
}

function readably(note) {
  const { outputs } = store.model;
  return outputs.reduce((text, { name }) => withBriefName(text, name, outputs), typesetSentence(note));
}

/** The notes of the run and of the analysis. They lie below the fold, so a caption shows the first and leads there. */
export class Notes {
  #list;
  #caption;
  #bySource = { run: [], analysis: [] };

  constructor(list, caption) {
    this.#list = list;
    this.#caption = caption;
  }

  /** A preview's notes are not final, so during a drag the last ones are dimmed instead. */
  show(source, notes = []) {
    for (const element of [this.#list, this.#caption]) element.classList.toggle("outdated", store.dragging);
    if (store.dragging) return;
    this.#bySource[source] = notes;
    const all = [...new Set(Object.values(this.#bySource).flat())].map(readably);
    const onclick = () => this.#list.scrollIntoView({ block: "center" });
    const text = all.length > 1 ? `${all.length} notes. ${all[0]}` : all[0];
    const link = h("button", { type: "button", title: all[0], onclick }, icon("info"), h("span", null, text));
    this.#list.replaceChildren(...all.map((note) => notice(note)));
    this.#caption.replaceChildren(all.length ? link : "");
  }

  clear() {
    for (const source of Object.keys(this.#bySource)) this.show(source);
  }
}

/** The profiles that do not vary with age, as a heading and a list. Each is `{name, constant}`. */
export function constantRates(model, profiles) {
  const row = ({ name, constant }) => {
    const entry = model.profiles.find((profile) => profile.name === name);
    const [label, symbol] = [entry.label !== name && entry.label, bareName(entry)];
    const term = h("dt", null, label, " ", (!label || symbolOf(symbol)) && symbolElement(symbol, name));
    const unit = h("span", { class: "muted" }, shownUnit(entry.unit).replace(/^1\//, "per "));
    return h("div", null, term, h("dd", null, formatNumber(constant), " ", unit));
  };
  return profiles.length ? [h("h3", null, "The same at every age"), h("dl", null, profiles.map(row))] : [];
}

/** The button that unfolds the headlines' sentences where a small screen folds them away. */
export function wordsToggle() {
  const flip = () => (toggle.ariaExpanded = String(toggle.parentElement.classList.toggle("unfolded")));
  const toggle = button("What these figures mean", flip, {
    icon: "chevron-down",
    iconOnly: true,
    quiet: true,
  });
  toggle.classList.add("words-toggle");
  toggle.ariaExpanded = "false";
  return toggle;
}
