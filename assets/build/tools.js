// Getting a draft in and out: from a template or a file, to a file or a link.

import { linkTo } from "../core/link.js";
import { announce } from "../core/status.js";
import { store } from "../core/store.js";
import { button, dialog, h, select, textBox } from "../core/ui.js";
import { save } from "../frames.js";
import { ask, fileButton, slug } from "../scenarios/files.js";

const IN_USE = "in use";

function startPicker(workshop, models) {
  const options = models.map(({ title, group }, value) => ({ value, label: title, group }));
  const own = [
    { value: "", label: "Choose a model…" },
    { value: IN_USE, label: "Your model in use" },
  ];
  const picker = select("Start from", [...own, ...options], "", (choice) => {
    if (choice) workshop.open(choice === IN_USE ? store.scenario.model_text : models[choice].text);
  });
  const follow = () => {
    const index = models.findIndex(({ text }) => text === workshop.editor.text);
    const inUse = picker.control.options[1];
    inUse.hidden = inUse.disabled = !store.scenario.model_text;
    picker.set(index >= 0 ? index : workshop.isInUse ? IN_USE : "");
  };
  return Object.assign(picker, { follow });
}

async function download(workshop) {
  const name = slug((await workshop.checked)?.title ?? "") || "model";
  save({ filename: `${name}.toml`, blob: new Blob([workshop.editor.text], { type: "application/toml" }) });
}

async function share(workshop, limit) {
  if (!(await workshop.checked))
    return announce("A link carries only a model without errors. Download the draft instead.", "warning");
  const { href, portable } = await linkTo("/build", workshop.scenario);
  const size = `A link holds up to ${limit.toLocaleString("en")} characters of compressed text`;
  if (!portable) return announce(`${size}, and this model needs more. Download it instead.`, "warning");
  const box = textBox("Copy this link", href, () => {}, { readonly: true });
  const about = `The whole model is in the link, and no server keeps it. ${size}; this one is ${href.length.toLocaleString("en")} long.`;
  dialog("Link to this model", box, h("p", { class: "muted" }, about));
  box.control.select();
}

/** Fills the element. Call `update` on what this returns whenever the draft changes. */
export function fileTools(element, workshop, { models, link_limit }) {
  const picker = startPicker(workshop, models);
  const upload = async (file) => {
    const { text, note } = await ask("build/read", new Blob([await file.arrayBuffer()]));
    if (note) announce(note, "warning");
    return workshop.open(text);
  };
  const look = { iconOnly: true, quiet: true };
  element.append(
    picker,
    fileButton("Upload a model file", upload, { accept: ".toml,.txt,text/plain", ...look }),
    button("Download the model file", () => download(workshop), { icon: "download", ...look }),
    button("Link to this model", () => share(workshop, link_limit), { icon: "link", ...look }),
  );
  return { update: picker.follow };
}
