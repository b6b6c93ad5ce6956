// The sidebar's section that saves, loads and pins the scenario, on any page.

import { announce } from "../core/status.js";
import { store } from "../core/store.js";
import { button, h, textBox } from "../core/ui.js";
import { url } from "../frames.js";
import { fileButton, readScenario, saveScenario } from "./files.js";
import { MAX_NAME, pins } from "./pins.js";

let name = ""; // outlives the section, which is rebuilt when a file brings another model

export default function mount(element) {
  const box = textBox("Name", name, (text) => (name = text), { maxlength: MAX_NAME, placeholder: "Optional" });
  const load = async (file) => {
    const saved = await readScenario(file);
    box.set((name = saved.name));
    await store.replace(saved.scenario);
    announce(`Loaded “${saved.name}”.`);
  };
  const pin = async () => {
    if (!pins.add(name, store.scenario)) return;
    box.set((name = ""));
    const message = await announce("Pinned. ");
    message.querySelector("p").append(h("a", { href: url("/compare") }, "Compare the pinned scenarios"));
  };
  element.append(
    box,
    h(
      "div",
      { class: "row" },
      button("Save", () => saveScenario(store.scenario, name), { icon: "download" }),
      fileButton("Load", load, { accept: ".json,application/json" }),
      button("Pin", pin, { icon: "pin" }),
    ),
    h("p", { class: "muted schedule-hint" }, "One file holds the model, its values, tables and interventions."),
  );
}
