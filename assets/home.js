// The cards' pictures. They are plain SVG and canvas, so that the front page does not wait for Plotly.

import { imageOf } from "./core/colours.js";
import { loadPlotly } from "./core/figure.js";
import { formatNumber } from "./core/format.js";
import { patiently, waitingText } from "./core/request.js";
import { currentTheme, onThemeChange } from "./core/theme.js";
import { h, svg } from "./core/ui.js";
import { needsLog, shading } from "./explore/shading.js";

function curve(values) {
  const top = Math.max(...values) || 1;
  const last = values.length - 1;
  const points = Array.from(values, (value, i) => `${i},${(100 - (100 * value) / top).toFixed(1)}`).join(" ");
  return svg(
    "svg",
    {
      viewBox: `0 -16 ${last} 118`,
      preserveAspectRatio: "none",
      role: "img",
      "aria-label": "Prevalence over time",
    },
    svg("polygon", { points: `0,102 ${points} ${last},102` }),
    svg("polyline", { points }),
  );
}

function field(rows, theme) {
  const canvas = imageOf(shading(rows, needsLog(rows), theme));
  return Object.assign(canvas, { role: "img", ariaLabel: "By age and time" });
}

function show(thumbnail, answer) {
  const byAge = answer.field ? [field(answer.field, currentTheme())] : [];
  thumbnail.replaceChildren(curve(answer.curve), ...byAge);
  const badge = thumbnail.parentElement.querySelector(".badge");
  badge.hidden = answer.r0 == null;
  badge.textContent = `R₀ ${formatNumber(answer.r0)}${answer.r0_is_threshold ? "" : ", no threshold"}`;
}

// One model at a time: a cold server then compiles the model that is clicked next, not after all ten.
async function fill(thumbnails, signal) {
  for (const thumbnail of thumbnails) {
    const say = (text) => thumbnail.replaceChildren(h("p", null, text));
    const onWait = (refusal) => say(refusal.kind === "preparing" ? "Being prepared…" : waitingText(refusal));
    try {
      const answer = await patiently(
        "home",
        { scenario: { model: thumbnail.dataset.thumbnail } },
        { signal, onWait },
      );
      show(thumbnail, answer);
      onThemeChange(() => show(thumbnail, answer), signal);
    } catch (error) {
      if (signal.aborted) return;
      say(error.message);
    }
  }
}

export default function mount(page) {
  fill(page.root.querySelectorAll("[data-thumbnail]"), page.signal).then(loadPlotly); // the next page needs it
}
