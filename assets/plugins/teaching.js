// The header's tools for a class: the QR code, the embed view and presentation mode.

import { headerTools, whileBusy } from "../core/status.js";
import { store } from "../core/store.js";
import { button, h, icon } from "../core/ui.js";

const tool = (label, name, run) =>
  button(label, () => whileBusy(run), { icon: name, iconOnly: true, quiet: true });
const sharing = () => import("../teaching/sharing.js");
const presentation = () => import("../teaching/presentation.js");

const share = tool("Share with a class: QR code or course page", "qr", async () =>
  (await sharing()).showSharing(),
);
const present = tool("Presentation mode", "present", () =>
  store.setView({ mode: store.view("mode") === "present" ? null : "present" }),
);
const fullView = h(
  "a",
  { class: "button quiet full-view", target: "_blank" },
  "Open in full",
  icon("expand"),
);
present.classList.add("present-toggle");
let isPresenting = false;

function followMode() {
  const mode = store.view("mode");
  present.ariaPressed = String(mode === "present");
  if (mode === "embed" && !store.dragging)
    sharing().then(async ({ linkIn }) => (fullView.href = (await linkIn(null, { sliders: null })).href));
  if (isPresenting === (mode === "present")) return;
  isPresenting = !isPresenting;
  whileBusy(async () => (await presentation()).setPresenting(isPresenting));
}

store.subscribe(followMode);
followMode();
(await headerTools()).append(present, share, fullView);
