// Scenario files: saving one, and choosing and reading those that were saved.

import { patiently } from "../core/request.js";
import { announce, whileBusy } from "../core/status.js";
import { button, h } from "../core/ui.js";
import { save } from "../frames.js";

const OWN_MODEL =
  "This scenario was saved with another version of its model. It runs on that version, so its numbers are as they were.";

export const ask = (route, body, signal) => whileBusy((onWait) => patiently(route, body, { signal, onWait }));

/** A name as part of a file's name. */
export const slug = (name) =>
  name
    .toLowerCase()
    .replace(/[^\p{L}\p{N}.]+/gu, "-")
    .slice(0, 60)
    .replace(/^[-.]+|[-.]+$/g, "");

/** A button that opens the file chooser, and calls `onfile` for each file in turn. */
export function fileButton(label, onfile, { accept, multiple, ...look }) {
  const chosen = async () => {
    const files = [...input.files];
    input.value = ""; // or choosing the same file again would go unnoticed
    for (const file of files) {
      await onfile(file).catch((error) => {
        if (!error.kind) throw error;
        announce(`${file.name} was not opened. ${error.line ? `Line ${error.line}: ` : ""}${error.message}`, "error");
      });
    }
  };
  const input = h("input", { type: "file", hidden: true, accept, multiple, onchange: () => whileBusy(chosen) });
  return h(
    "span",
    null,
    button(label, () => input.click(), { icon: "upload", ...look }),
    input,
  );
}

export async function scenarioFile(scenario, name) {
  const { text } = await ask("scenario-file/write", { scenario: { ...scenario, name } });
  return { filename: `${slug(name) || scenario.model || "scenario"}.json`, text };
}

export async function saveScenario(scenario, name) {
  try {
    const { filename, text } = await scenarioFile(scenario, name);
    save({ filename, blob: new Blob([text], { type: "application/json" }) });
  } catch (error) {
    if (!error.kind) throw error;
    announce(`The scenario was not saved. ${error.message}`, "error");
  }
}

/** `{name, scenario}`. */
export async function readScenario(file) {
  const { name, note, ...scenario } = await ask("scenario-file/read", new Blob([await file.arrayBuffer()]));
  if (scenario.model && scenario.model_text) announce(OWN_MODEL);
  if (note) announce(note, "warning");
  return { name: name || file.name.replace(/\.json$/i, "").slice(0, 80), scenario };
}
