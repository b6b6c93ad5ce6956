// The Thresholds page.

import { Choices } from "./analysis/choices.js";
import { scenarioWithout } from "./analysis/follow.js";
import { notice } from "./core/ui.js";
import { mountCurves, mountRoutes } from "./thresholds/curves.js";
import { mountElasticity } from "./thresholds/elasticity.js";
import { mountField } from "./thresholds/field.js";
import { mountSobol } from "./thresholds/sobol.js";
import { mountTarget } from "./thresholds/target.js";

const NO_THRESHOLD =
  "Infected people arrive from outside, so the infection persists even below R₀ = 1. R₀ here is that of the model without those arrivals.";

export default function mount(page) {
  const choices = new Choices(page, "sweeps/menu");
  mountField(page, choices, "map");
  mountField(page, choices, "surface");
  for (const mountTab of [mountCurves, mountRoutes, mountTarget, mountElasticity, mountSobol]) mountTab(page, choices);
  page.live({
    route: "sweeps/arrivals",
    body: () => ({ scenario: scenarioWithout([], { timeless: true }) }),
    draw: (answer) => page.part("arrivals").replaceChildren(...(answer.has_arrivals ? [notice(NO_THRESHOLD)] : [])),
    settled: true,
  });
}
