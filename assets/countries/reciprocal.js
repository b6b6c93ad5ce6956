// The offer to make an uploaded contact matrix reciprocal, with a note when it is far from that.

import { store } from "../core/store.js";
import { h, notice, toggle } from "../core/ui.js";
import { ask } from "../scenarios/files.js";
import { chosenCountry } from "./choice.js";

export function reciprocalOffer(profile) {
  const choice = chosenCountry(store.model, store.scenario);
  const population = choice ? `${choice.country} in ${choice.year}` : "the model's initial population";
  const balance = (matrix, signal) => ask("reciprocal", { scenario: store.scenario, profile, matrix, ...choice }, signal);
  const note = h("div", { role: "status" });
  let isWanted = false;
  let reviews = 0;
  const offer = toggle(`Make contacts reciprocal for ${population}`, isWanted, (checked) => (isWanted = checked));
  return {
    element: h("div", { class: "wide stack" }, note, offer),

    /** Says so if the matrix is far from reciprocal. `matrix` is null while it is incomplete. */
    async review(matrix) {
      const turn = ++reviews;
      // A refusal is shown when the matrix is used.
      const answer = matrix && (await balance(matrix).catch(() => null));
      if (turn !== reviews) return;
      const text = () =>
        `For ${population} this matrix is far from reciprocal: ${Math.round(100 * answer.unmatched)}% of its contacts are not ` +
        "matched by the other age band's. Check who makes the contacts, or make it reciprocal.";
      note.replaceChildren(...(answer?.is_far ? [notice(text(), "warning")] : []));
      note.hidden = !answer?.is_far;
    },

    /** The matrix to use. */
    async applied(matrix, signal) {
      if (!isWanted) return matrix;
      return { ...matrix, values: (await balance(matrix, signal)).values, source: `${matrix.source} made reciprocal for ${population}` };
    },
  };
}
