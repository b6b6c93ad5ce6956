// The Stability page.

import { Choices } from "./analysis/choices.js";
import { mountBifurcation } from "./stability/bifurcation.js";
import { mountEigenvalues } from "./stability/eigenvalues.js";
import { mountPhase } from "./stability/phase.js";
import { mountSamples } from "./stability/samples.js";

export default function mount(page) {
  const choices = new Choices(page, "stability/menu");
  for (const mountTab of [mountEigenvalues, mountBifurcation, mountSamples, mountPhase]) mountTab(page, choices);
}
