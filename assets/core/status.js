// What the dashboard says about itself: messages, refusals, and whether work is under way.

import { waitingText } from "./request.js";
import { button, notice } from "./ui.js";

const waits = new Map();
const refusals = new Map();
const refusalPlaces = new Set();
let busy = 0;

/** An element of the shell, once Dash has rendered it. */
export function shellElement(id) {
  return new Promise((resolve) => {
    const look = () => {
      const element = document.getElementById(id);
      if (!element) return;
      observer.disconnect();
      resolve(element);
    };
    const observer = new MutationObserver(look);
    observer.observe(document.body, { childList: true, subtree: true });
    look();
  });
}

export const headerTools = () => shellElement("header-tools");

/** A message at the top of the page, until it is dismissed or the page changes. */
export async function announce(text, kind = "info") {
  const message = notice(text, kind);
  message.append(button("Dismiss", () => message.remove(), { icon: "close", iconOnly: true, quiet: true }));
  const place = await shellElement("announcements");
  [...place.children].find((old) => old.textContent === message.textContent)?.remove();
  place.append(message);
  return message;
}

export const clearAnnouncements = () => document.getElementById("announcements")?.replaceChildren();

/** Says in the header why `owner` is waiting; null when it no longer is. */
export function setWaiting(owner, refusal) {
  if (!refusal && !waits.has(owner)) return;
  if (refusal) waits.set(owner, waitingText(refusal));
  else waits.delete(owner);
  shellElement("activity").then((element) => {
    const text = [...waits.values()][0] ?? "";
    if (element.textContent !== text) element.textContent = text;
  });
}

/** Runs `work(onWait)`. While any work is under way, `<html>` has the attribute `data-busy`. */
export async function whileBusy(work) {
  const owner = {};
  if (busy++ === 0) document.documentElement.dataset.busy = "";
  try {
    return await work((refusal) => setWaiting(owner, refusal));
  } finally {
    setWaiting(owner, null);
    if (--busy === 0) delete document.documentElement.dataset.busy;
  }
}

/** Shows why `owner`'s request was refused, beside the control at fault if one is on the page. */
export function setRefusal(owner, refusal) {
  if (!refusal && !refusals.has(owner)) return;
  if (refusal) refusals.set(owner, refusal);
  else refusals.delete(owner);
  showRefusals();
}

/** `place(refusals)` shows those of the refusals that it has a control for, and returns them. */
export function addRefusalPlace(place, signal) {
  refusalPlaces.add(place);
  signal.addEventListener("abort", () => refusalPlaces.delete(place));
}

export function showRefusals() {
  let left = [...new Map([...refusals.values()].map((refusal) => [refusal.message, refusal])).values()];
  for (const place of refusalPlaces) {
    const shown = place(left);
    left = left.filter((refusal) => !shown.includes(refusal));
  }
  document.querySelector(".page-refusals")?.remove();
  if (!left.length) return;
  const box = document.createElement("div");
  box.className = "page-refusals";
  box.append(...left.map((refusal) => notice(refusal.message, "error")));
  document.getElementById("announcements")?.append(box);
}
