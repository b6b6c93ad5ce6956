// Replacing one profile at a time: by a formula, by points on its plot, or by an uploaded table or matrix.

import { Figure } from "../core/figure.js";
import { LiveLoop } from "../core/live.js";
import { patiently } from "../core/request.js";
import { errorLine } from "../core/sliders.js";
import { whileBusy } from "../core/status.js";
import { store } from "../core/store.js";
import { titleOf } from "../core/symbols.js";
import { button, h, segmented, select, textBox } from "../core/ui.js";
import { uploadCurve } from "./curve-upload.js";
import { bandNotes, spanOf } from "./bands.js";
import { kernelFigure, uploadMatrix } from "./matrix-upload.js";
import { pointsEditor, pointsFrom } from "./points.js";
import { Sketch } from "./sketch.js";

const MODES = [{ value: "formula", label: "Formula" }, { value: "points", label: "Points" }];
let lastChosen = null; // kept from page to page

const replacementOf = (name) => store.scenario.profiles?.[name];

/** Changes the scenario only if the server accepts the profile, so that a typing error breaks no figure. */
async function replaceProfile(name, profile, signal) {
  const profiles = { ...store.scenario.profiles, [name]: profile };
  await whileBusy((onWait) => patiently("explore/rates", { scenario: { ...store.scenario, profiles } }, { signal, onWait }));
  store.patch({ profiles: { [name]: profile } });
}

export default function mount(element, signal) {
  const profiles = store.model.profiles.filter(({ axes }) => axes.length);
  const find = (name) => profiles.find((profile) => profile.name === name);
  const choice = select("Profile", profiles.map(({ name }) => ({ value: name })), null, open);
  const body = h("div", { class: "profile-editor" });
  let samples = [];
  let editor = null;
  let showing = null;

  function open(name) {
    lastChosen = name;
    showing?.abort();
    showing = new AbortController();
    choice.set(name);
    const sample = () => samples.find((each) => each.name === name);
    editor = profileEditor(find(name), sample, AbortSignal.any([signal, showing.signal]));
    body.replaceChildren(...editor.parts);
    update();
  }

  function update() {
    profiles.forEach((profile, i) => {
      const text = `${titleOf(profile, profiles)}${replacementOf(profile.name) ? " · replaced" : ""}`;
      if (choice.control.options[i].text !== text) choice.control.options[i].text = text;
    });
    editor.update();
  }

  element.replaceChildren(choice, body);
  open((find(lastChosen) ?? profiles.find(({ name }) => replacementOf(name)) ?? profiles[0]).name);
  store.subscribe((change) => change.scenario && !change.model && update(), signal);
  const draw = (answer) => ((samples = answer.profiles), update());
  new LiveLoop({ route: "explore/rates", draw, marks: [body], whenVisible: true, settled: true }, signal);
}

function formulaBox(profile, signal) {
  const { name, formula, kernel } = profile;
  const label = kernel ? "Formula of a (one's own age) and a2 (the contact's)" : "Formula of the age a and the parameters";
  const box = textBox(label, "", async (typed) => {
    const text = typed.trim();
    try {
      if (!text || text === formula) store.patch({ profiles: { [name]: null } });
      else await replaceProfile(name, text, signal);
      box.update(true);
    } catch (refusal) {
      if (signal.aborted) return;
      if (!refusal.kind) throw refusal;
      error.set(refusal.message);
    }
  });
  const error = box.appendChild(errorLine(box.control));
  let shown = null;
  box.classList.add("formula");
  box.update = (always) => {
    const replacement = replacementOf(name) ?? formula;
    const text = typeof replacement === "string" ? replacement : "";
    if (text === shown && !always) return;
    box.set((shown = text));
    error.set(null);
  };
  box.control.placeholder = formula;
  return box;
}

function profileEditor(profile, sample, signal) {
  const { name, kernel, unit } = profile;
  const apply = (replacement, aborted) => replaceProfile(name, replacement, aborted);
  const formula = formulaBox(profile, signal);
  const sketch = new Sketch(profile.label);
  const heatmap = kernel ? new Figure(h("div", { class: "profile-kernel", "data-figure": "kernel", "data-title": profile.label }), { signal }) : null;
  const curve = () => (replacementOf(name)?.kind === "curve" ? replacementOf(name) : pointsFrom(sample()));
  const points = pointsEditor(sketch, curve, (next, dragging) => store.patch({ profiles: { [name]: next } }, { dragging }));
  let mode = "formula";
  let kind = null;
  const modes = segmented("Edit as", MODES, mode, (next) => ((mode = next), update()));
  const upload = button(kernel ? "Upload a matrix" : "Upload a table", () => sample() && (kernel ? uploadMatrix : uploadCurve)(profile, sample(), apply), { icon: "upload" });
  const restore = () => (store.patch({ profiles: { [name]: null } }), upload.focus());
  const reset = button("Restore the model's own", restore, { icon: "reset", quiet: true });
  const about = h("small", { class: "muted" });

  function update() {
    const [replacement, sampled] = [replacementOf(name), sample()];
    const nowKind = replacement?.kind ?? "formula";
    if (nowKind !== kind) mode = nowKind === "curve" ? "points" : "formula";
    kind = nowKind;
    const hasPoints = mode === "points" && Boolean(sampled?.values);
    modes.set(mode);
    modes.hidden = Boolean(sampled?.matrix) || kernel;
    formula.hidden = hasPoints;
    formula.update();
    points.element.hidden = !hasPoints;
    reset.hidden = !replacement;
    upload.disabled = !sampled;
    const origin = replacement?.source ? `From ${replacement.source}.` : "";
    const detached = replacement?.kind ? "It no longer follows the sliders of its formula." : "";
    const fit = nowKind === "matrix" && sampled?.matrix ? bandNotes(replacement.ages, spanOf(sampled)) : [];
    about.textContent = [unit && `Unit: ${unit}.`, origin, detached, ...fit].filter(Boolean).join(" ");
    if (!sampled) return;
    sketch.element.hidden = Boolean(heatmap) && !hasPoints;
    if (heatmap) heatmap.element.hidden = hasPoints;
    if (hasPoints) points.update([sampled.ages[0], sampled.ages.at(-1)]);
    else if (heatmap) heatmap.draw((theme) => kernelFigure(sampled, theme));
    else if (sampled.values) sketch.showSample(sampled);
  }

  const parts = [h("div", { class: "row" }, modes, upload), sketch.element, heatmap?.element, formula, points.element, about, reset];
  return { parts: parts.filter(Boolean), update };
}
