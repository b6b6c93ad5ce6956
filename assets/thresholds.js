// The Thresholds page.

import { Choices } from "./analysis/choices.js";
import { mountCurves, mountRoutes } from "./thresholds/curves.js";
import { mountElasticity } from "./thresholds/elasticity.js";
import { mountField } from "./thresholds/field.js";
import { mountSobol } from "./thresholds/sobol.js";
import { mountTarget } from "./thresholds/target.js";

export default function mount(page) {
  const choices = new Choices(page, "sweeps/menu");
  mountField(page, choices, "map");
  mountField(page, choices, "surface");
  for (const mountTab of [mountCurves, mountRoutes, mountTarget, mountElasticity, mountSobol]) mountTab(page, choices);
}
