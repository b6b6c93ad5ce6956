// The sidebar's sections for interventions, and for keeping a scenario.

import { addSection } from "../core/sidebar.js";
import { whileBusy } from "../core/status.js";

const lazily = (path) => (element, signal) => whileBusy(async () => (await import(path)).default(element, signal));

addSection({ id: "schedules", title: "Interventions", order: 2, mount: lazily("../scenarios/schedules.js") });
addSection({ id: "scenario-file", title: "Save, load and pin", order: 9, mount: lazily("../scenarios/keeping.js") });
