// Writes a scenario as a link. models/link.py describes the format, and is the one that reads it.

import { url } from "../frames.js";
import { storedZlib } from "./older-browsers/stand-ins.js";
import { recall, remember } from "./storage.js";
import { store } from "./store.js";

const TEXTS = ["model", "preset", "start", "name"];
const NUMBERS = ["t_end", "tolerance"];
const PACKED = ["model_text", "profiles", "initial", "schedules", "pulses"];
const CLASHES =
  /^((model|preset|start|name|t_end|tolerance|format)$|utm_|fbclid|gclid|msclkid|mc_cid|mc_eid)/;
const MAX_PACKED_CHARACTERS = 16000;
const STORAGE = "large-scenarios";
const MAX_STORED = 6;

const pick = (scenario, keys) =>
  keys.filter((key) => scenario[key] != null).map((key) => [key, scenario[key]]);
let last = { json: null, fragment: null }; // a drag changes only the query: pack the rest once

async function deflated(json) {
  if (!globalThis.CompressionStream) return storedZlib(new TextEncoder().encode(json));
  const stream = new Blob([json]).stream().pipeThrough(new CompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function pack(json) {
  const bytes = await deflated(json);
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

const storedScenarios = () => [recall(STORAGE)].flat().filter((entry) => entry?.packed);

/** Keeps the newest few in the browser's storage; a full storage gives up the oldest first. */
function keep(packed) {
  const others = storedScenarios();
  const entry = others.find((old) => old.packed === packed) ?? {
    key: Math.random().toString(36).slice(2),
    packed,
  };
  const entries = [entry, ...others.filter((old) => old !== entry)].slice(0, MAX_STORED);
  while (entries.length && !remember(STORAGE, entries)) entries.pop();
  return entry.key;
}

async function fragmentOf(scenario) {
  const bulky = pick(scenario, PACKED).filter(([, value]) => Object.keys(value).length);
  if (!bulky.length) return "";
  const json = JSON.stringify(Object.fromEntries(bulky));
  if (json !== last.json) {
    const address = (text) =>
      text.length > MAX_PACKED_CHARACTERS ? `#stored=${keep(text)}` : `#packed=${text}`;
    last = { json, fragment: pack(json).then(address) };
  }
  return last.fragment;
}

async function addressOf(pathname, scenario, view) {
  const parameters = Object.entries(scenario.parameters ?? {});
  const query = new URLSearchParams([
    ...pick(scenario, TEXTS),
    ...parameters.map(([name, value]) => [CLASHES.test(name) ? `set.${name}` : name, value]),
    ...pick(scenario, NUMBERS),
    ...Object.entries(view).map(([key, value]) => [`view.${key}`, value]),
    ["format", 1],
  ]);
  const fragment = await fragmentOf(scenario);
  const readable = String(query).replaceAll("%2C", ",").replaceAll("%3A", ":");
  return {
    href: `${location.origin}${pathname}?${readable}${fragment}`,
    portable: !fragment.startsWith("#stored"),
  };
}

/** A link to a page. One that is not `portable` works only in this browser. */
export const linkTo = (path, scenario, view = {}) => addressOf(url(path), scenario, view);

export const currentLink = () => addressOf(location.pathname, store.scenario, store.views);

/** The query and fragment of an address, with a stored part put back in. */
export function unstored({ search, hash }) {
  if (!hash.startsWith("#stored=")) return { link: search + hash, missing: false };
  const entry = storedScenarios().find(({ key }) => hash === `#stored=${key}`);
  return { link: search + (entry ? `#packed=${entry.packed}` : ""), missing: !entry };
}
