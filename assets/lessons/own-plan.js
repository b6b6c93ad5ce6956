// A step that sets the student's own plan against the best one.

import { linkTo } from "../core/link.js";
import { store } from "../core/store.js";
import { h, icon } from "../core/ui.js";

/** The sliders as they stand, where the step's answer depends on them. */
export const ownPlan = (step) => (step.plan ? Object.fromEntries(step.sliders.map((name) => [name, store.value(name)])) : {});

/** The way to the same search on the Plan page, with the student's plan as today's. */
export async function planLinks(step) {
  if (!step.plan) return [];
  const { href } = await linkTo("/plan", store.scenario, { plan: JSON.stringify(step.plan) });
  return [h("p", null, h("a", { class: "button", href }, "Compare them on the Plan page", icon("arrow-right")))];
}
