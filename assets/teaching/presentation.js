// Presentation mode's sliders and keys. Its large type and thick lines are in presentation.css.

import { showOnly } from "../core/sidebar.js";
import { headerTools, whileBusy } from "../core/status.js";
import { store } from "../core/store.js";
import { button, dialog, h, table } from "../core/ui.js";
import { chosenSliders, sliderChooser } from "./chosen.js";
import { showSharing } from "./sharing.js";

let session = null;

const all = (selector) => [...document.querySelectorAll(selector)];
const sliderRows = () => all(".page .parameter").filter((row) => row.checkVisibility());
const focusSlider = (place) => sliderRows()[place]?.querySelector(".range, [role=switch]")?.focus();

function chooseSliders() {
  if (document.querySelector(".sidebar")) dialog("Choose the sliders", sliderChooser(showOnly));
}

function resetSliders() {
  const focused = document.activeElement;
  for (const row of sliderRows()) row.querySelector("button")?.click();
  document.activeElement.blur();
  focused.focus();
}

/** What a remote's two buttons do: a lesson's next step, or else the page's next tab. */
function turn(by) {
  const tabs = all("[role=tab]").filter((tab) => tab.checkVisibility());
  const tab = tabs[tabs.findIndex(({ ariaSelected }) => ariaSelected === "true") + by];
  const slide = document.querySelector(
    `:is(.lesson:not([hidden]), .lesson-summary) [data-slide=${by > 0 ? "next" : "back"}]`,
  );
  if (slide ?? tab) (slide ?? tab).click();
  else scrollBy(0, by * 0.8 * innerHeight);
}

function toggleFullScreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else document.documentElement.requestFullscreen?.().catch(() => {}); // a frame may not allow it
}

const showKeys = () =>
  dialog(
    "Keys in presentation mode",
    table(
      ["Key", "What it does"],
      KEYS.map(({ name, does }) => [name, does]),
      "Keys",
    ),
  ).classList.add("key-list");

const KEYS = [
  {
    name: "1 to 9",
    does: "Take hold of that slider",
    keys: [..."123456789"],
    run: (key) => focusSlider(key - 1),
  },
  { name: "← →", does: "Move the slider", keys: [] },
  { name: "R", does: "Reset the sliders", keys: ["r"], run: resetSliders },
  { name: "S", does: "Choose the sliders", keys: ["s"], run: chooseSliders },
  {
    name: "P",
    does: "Play or pause time, on Explore",
    keys: ["p"],
    run: () => document.querySelector(".time-cursor button")?.click(),
  },
  {
    name: "Page Down, Page Up",
    does: "Next or previous step or tab",
    keys: ["pagedown", "pageup"],
    run: (key) => turn(key === "pagedown" ? 1 : -1),
  },
  { name: "Q", does: "Show the QR code", keys: ["q"], run: () => whileBusy(showSharing) },
  { name: "F", does: "Fill the screen", keys: ["f"], run: toggleFullScreen },
  { name: "?", does: "Show these keys", keys: ["?"], run: showKeys },
  {
    name: "Esc",
    does: "Leave presentation mode",
    keys: ["escape"],
    run: () => store.setView({ mode: null }),
  },
];

function followKey(event) {
  const key = event.key.toLowerCase();
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open], .menu[open]"))
    return;
  const isTyping = event.target.matches(
    "textarea, select, input:not([type=range], [type=radio], [type=checkbox])",
  );
  if (isTyping) return key === "escape" && event.target.blur();
  if (
    ["arrowleft", "arrowright"].includes(key) &&
    event.target.matches("body, h1, h2, button:not([role=tab])")
  )
    return focusSlider(0);
  const action = KEYS.find(({ keys }) => keys.includes(key));
  if (!action) return;
  event.preventDefault();
  action.run(key);
}

export async function setPresenting(isOn) {
  if (isOn === Boolean(session)) return;
  if (!isOn) {
    session.abort();
    session = null;
    if (document.fullscreenElement) toggleFullScreen();
    return showOnly(null);
  }
  session = new AbortController();
  const { signal } = session;
  const narrow = () => store.view("mode") === "present" && showOnly(chosenSliders());
  store.subscribe((change) => change.model && queueMicrotask(narrow), signal);
  narrow();
  addEventListener("keydown", followKey, { signal, capture: true });
  const tools = h(
    "span",
    { class: "presenter-tools" },
    button("Choose the sliders", chooseSliders, { icon: "sliders", iconOnly: true, quiet: true }),
    button("Keys", showKeys, { icon: "keyboard", iconOnly: true, quiet: true }),
  );
  signal.addEventListener("abort", () => tools.remove());
  const header = await headerTools();
  if (!signal.aborted) header.prepend(tools);
}
