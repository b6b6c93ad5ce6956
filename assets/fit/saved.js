// Saved fits: the real examples, and files to open and to save.

import { announce, whileBusy } from "../core/status.js";
import { button, h } from "../core/ui.js";
import { save } from "../frames.js";
import { ask, fileButton, slug } from "../scenarios/files.js";

/** Tells the user of the server's refusal. Anything else is a fault in the page. */
const refused = (what) => (error) => {
  if (!error.kind) throw error;
  announce(`${what} ${error.message}`, "error");
};

export function openButton(repeat) {
  const open = async (file) => repeat(await ask("fit/read", new Blob([await file.arrayBuffer()])));
  return fileButton("Open a saved fit", open, { accept: ".json", quiet: true });
}

/** A button for each real example, with its credit. */
export async function exampleButtons(repeat, signal) {
  const { examples } = await ask("fit/examples", {}, signal).catch(() => ({ examples: [] }));
  return examples.map((saved) => {
    const open = () => whileBusy(() => repeat(saved)).catch(refused("The example was not opened."));
    const credit = h("small", { class: "muted" }, `Real data, with a model of their own. ${saved.series[0].source}`);
    return h("div", { class: "fit-example" }, button(saved.scenario.name, open, { icon: "play" }), credit);
  });
}

/** The scenario is the one that the fit began with, so that a repeat takes the same path. */
export function saveFit({ scenario, task, result }) {
  const estimates = Object.fromEntries(
    Object.entries(result.estimates).map(([name, { value, low, high }]) => [name, { value, low, high }]),
  );
  const filename = `${slug(task.series[0].name) || "data"}-fit.json`;
  return ask("fit/write", { scenario, ...task, estimates }).then(
    ({ text }) => save({ filename, blob: new Blob([text], { type: "application/json" }) }),
    refused("The fit was not saved."),
  );
}
