// Starts the dashboard, and runs each page's module for as long as Dash shows that page.

import "./older-browsers/install.js";
import { url } from "../frames.js";
import { loadPlotly } from "./figure.js";
import { followFold } from "./fold.js";
import { currentLink } from "./link.js";
import { addressOpened, markCurrentPage, startNavigation } from "./navigation.js";
import { Page } from "./page.js";
import { patiently } from "./request.js";
import { mountSidebar } from "./sidebar.js";
import { announce, headerTools, shellElement, whileBusy } from "./status.js";
import { store } from "./store.js";
import { mountTabs } from "./tabs.js";
import { button, dialog, textBox } from "./ui.js";

const ARRIVAL_PATIENCE = 3000; // milliseconds
const mounted = new Map();

async function mount(root, signal) {
  const [module] = await Promise.all([import(`../${root.dataset.module}.js`), addressOpened()]);
  if (signal.aborted) return;
  if (root.classList.contains("page")) {
    for (const element of root.querySelectorAll("[data-sidebar]")) mountSidebar(element, signal);
    for (const element of root.querySelectorAll("[data-tabs]")) mountTabs(element, signal);
    followFold(root, signal);
  }
  await module.default(new Page(root, signal));
  root.dataset.mounted = "";
}

function followPages(content) {
  for (const [root, controller] of mounted) {
    if (root.isConnected) continue;
    controller.abort();
    mounted.delete(root);
  }
  for (const root of content.querySelectorAll("[data-module]")) {
    if (mounted.has(root)) continue;
    const controller = new AbortController();
    mounted.set(root, controller);
    whileBusy(() => mount(root, controller.signal)).catch((error) => {
      if (controller.signal.aborted) return;
      announce("This page did not load in full. Reload it: the link keeps your settings.", "error");
      reportError(error);
    });
  }
}

/** Dash asks only once for the next page. If that is lost, load it afresh when the server is back. */
async function awaitArrival(leaving) {
  const stillHere = () =>
    new Promise((resolve) => setTimeout(() => resolve(leaving?.isConnected), ARRIVAL_PATIENCE));
  if (!(await stillHere())) return;
  await whileBusy((onWait) => patiently("link", { link: "" }, { onWait }));
  if (await stillHere()) location.reload();
}

async function copyLink() {
  const { href, portable } = await currentLink();
  if (!portable) {
    const text =
      "This scenario is too large for a link, which works only in this browser. To share it, save it as a file, under “Save, load and pin” in the sidebar.";
    return announce(text, "warning");
  }
  try {
    await navigator.clipboard.writeText(href);
    const message = await announce("The link to this scenario is copied.");
    setTimeout(() => message.remove(), 2500);
  } catch {
    // A classroom server on plain HTTP has no clipboard.
    const box = textBox("Copy this link", href, () => {}, { readonly: true });
    dialog("Link to this scenario", box);
    box.control.select();
  }
}

function showMode() {
  const { dataset } = document.documentElement;
  if (!store.view("mode")) delete dataset.mode;
  else if (dataset.mode !== store.view("mode")) dataset.mode = store.view("mode");
}

store.subscribe(showMode);
startNavigation();
if (location.pathname !== url("/")) loadPlotly();

// Between a click and the next page's arrival, the old page must not act on the new address.
addEventListener("leavepage", () => {
  for (const [root, controller] of mounted) {
    controller.abort();
    delete root.dataset.mounted;
  }
  awaitArrival(content.firstElementChild);
});

const content = await shellElement("_pages_content");
new MutationObserver(() => followPages(content)).observe(content, { childList: true });
followPages(content);
markCurrentPage();
document.getElementById("skip").addEventListener("click", () => content.querySelector("h1")?.focus());
(await headerTools()).append(
  button("Copy the link", copyLink, { icon: "link", iconOnly: true, quiet: true }),
);
