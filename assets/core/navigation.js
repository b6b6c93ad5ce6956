// Keeps the address bar and the store in step, and moves between pages without a reload.

import { url } from "../frames.js";
import { currentLink, unstored } from "./link.js";
import { patiently } from "./request.js";
import { announce, clearAnnouncements, whileBusy } from "./status.js";
import { store } from "./store.js";

const STICKY_VIEWS = ["mode", "sliders"];
const WRITE_PAUSE = 350; // milliseconds; Safari refuses more than 100 history changes in 30 seconds
const NOT_STORED =
  "This link's model text and tables were too large to travel in it, and this browser does not have them. " +
  "Ask for the scenario file instead.";

let opening = 0;
let opened = Promise.resolve();
let isOpening = false;
let writePending = false;
let lastWrite = -Infinity;
let shownPath = location.pathname;

const viewsIn = (address) =>
  Object.fromEntries(
    [...address.searchParams]
      .filter(([key]) => key.startsWith("view."))
      .map(([key, value]) => [key.slice(5), value]),
  );
const holdsScenario = (address) =>
  /^#(packed|stored)=/.test(address.hash) ||
  [...address.searchParams.keys()].some((key) => !key.startsWith("view."));

/** Resolves once the store holds what the address says. */
export async function addressOpened() {
  while (isOpening) await opened;
}

async function writeAddress() {
  if (isOpening || !store.scenario) return;
  const { scenario, model, views } = store;
  const { pathname } = location;
  const { href } = await currentLink();
  if (isOpening || pathname !== location.pathname || scenario !== store.scenario || views !== store.views)
    return;
  lastWrite = performance.now();
  // The front page keeps its plain address until there is something to remember.
  const plain =
    pathname === url("/") && !location.search && Object.keys(scenario).length <= 2 && model.is_default;
  history.replaceState(
    { scenario, model, views, address: plain ? location.href : href },
    "",
    plain ? null : href,
  );
}

function scheduleWrite() {
  if (store.dragging || writePending) return;
  writePending = true;
  whileBusy(async () => {
    await new Promise((resolve) => setTimeout(resolve, lastWrite + WRITE_PAUSE - performance.now()));
    writePending = false;
    await writeAddress();
  });
}

async function readAddress(views) {
  const turn = ++opening;
  isOpening = true;
  const { link, missing } = unstored(location);
  try {
    const answer = await whileBusy((onWait) => patiently("link", { link }, { onWait }));
    if (turn !== opening) return;
    for (const complaint of [...(missing ? [NOT_STORED] : []), ...answer.complaints])
      announce(complaint, "warning");
    store.restore(answer.scenario, answer.model, views);
  } catch (error) {
    announce(`The link could not be opened. ${error.message}`, "error");
    if (store.scenario || !link) return;
    const answer = await patiently("link", { link: "" });
    store.restore(answer.scenario, answer.model, views);
  } finally {
    if (turn === opening) isOpening = false;
  }
}

function followAddress({ keepSticky }) {
  clearAnnouncements();
  const address = new URL(location.href);
  const sticky = keepSticky
    ? STICKY_VIEWS.filter((key) => store.view(key)).map((key) => [key, store.view(key)])
    : [];
  const views = { ...Object.fromEntries(sticky), ...viewsIn(address) };
  const known = history.state?.address === location.href && store.scenario ? history.state : null;
  if (known || (store.scenario && !holdsScenario(address))) {
    opening++;
    isOpening = false;
    store.restore(known?.scenario ?? store.scenario, known?.model ?? store.model, views);
    whileBusy(writeAddress);
  } else {
    opened = readAddress(views).then(() => whileBusy(writeAddress));
  }
  markCurrentPage();
}

export function markCurrentPage() {
  for (const link of document.querySelectorAll("#navigation a")) {
    link.ariaCurrent = link.pathname === location.pathname ? "page" : null;
    if (link.ariaCurrent)
      link.parentElement.scrollLeft = link.offsetLeft - link.parentElement.clientWidth / 2;
  }
}

/** Open one of our pages in place. An address with no scenario in it keeps the current one. */
export function navigate(href) {
  return whileBusy(async () => {
    await writeAddress(); // so that Back returns to the very last values
    const samePage = new URL(href, location.href).pathname === location.pathname;
    history.pushState(null, "", href);
    if (!samePage) {
      dispatchEvent(new Event("leavepage"));
      dispatchEvent(new Event("_dashprivate_pushstate")); // what Dash's router listens for
      scrollTo(0, 0);
    }
    shownPath = location.pathname;
    followAddress({ keepSticky: true });
  });
}

function followClick(event) {
  const link = event.target.closest?.("a[href]");
  const modified = event.button || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  if (!link || modified || event.defaultPrevented || link.target || link.hasAttribute("download")) return;
  const pages = [...document.querySelectorAll("#navigation a")].map((entry) => entry.pathname);
  if (link.origin !== location.origin || !pages.includes(link.pathname)) return;
  event.preventDefault();
  const anchor = link.getAttribute("href").match(/^#(.+)/);
  if (anchor)
    document.getElementById(anchor[1])?.scrollIntoView(); // the fragment belongs to the scenario
  else navigate(link.href);
}

export function startNavigation() {
  store.subscribe(scheduleWrite);
  document.addEventListener("click", followClick);
  // Capturing, so that Dash's router hears only of moves to another page and rebuilds nothing else.
  addEventListener(
    "popstate",
    (event) => {
      if (location.pathname === shownPath) event.stopImmediatePropagation();
      else dispatchEvent(new Event("leavepage"));
      shownPath = location.pathname;
      followAddress({ keepSticky: false });
    },
    { capture: true },
  );
  followAddress({ keepSticky: false });
}
