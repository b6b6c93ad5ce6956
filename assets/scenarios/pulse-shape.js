// A scenario's pulse, `{label, from, to, share}` with `{age, since}` or `{time, every, until}`, as its editor needs it.

import { exactText, parseNumber } from "../core/format.js";
import { rounded } from "./schedule-shape.js";

const NUMBER = String.raw`(-?[\d.]+(?:e[+-]?\d+)?)`;
const AMONG_AGES = new RegExp(String.raw`^where\((?:${NUMBER} <= )?a(?: < ${NUMBER})?, ${NUMBER}, 0\)$`);

/** A field's number, or null for a formula. The server hands numbers back as text. */
export const numberIn = (field) => (typeof field === "string" ? parseNumber(field) : (field ?? null));

/** A share as `{share, youngest, oldest}`. It is null for any other formula than those that `writeShare` makes. */
export function readShare(share) {
  if (numberIn(share) !== null) return { share: numberIn(share) };
  const match = AMONG_AGES.exec(share);
  if (!match) return null;
  const [youngest, oldest, level] = match
    .slice(1)
    .map((text) => (text === undefined ? undefined : Number(text)));
  return { share: level, youngest, oldest };
}

/** The share as a scenario holds it: a number, or a formula if only some ages take part. */
export function writeShare({ share, youngest, oldest }) {
  if (youngest == null && oldest == null) return share;
  const ages = [
    youngest != null && `${exactText(youngest)} <=`,
    "a",
    oldest != null && `< ${exactText(oldest)}`,
  ];
  return `where(${ages.filter(Boolean).join(" ")}, ${exactText(share)}, 0)`;
}

/** The states that a pulse can move people to: the others on the same axis. */
export function targetsOf(states, from) {
  const source = states.find(({ name }) => name === from);
  return states.filter((state) => state !== source && state.axis === source?.axis);
}

/** The pulse at an age or at a time, with first values for the fields that this needs. */
export function timedAs(kind, { label, from, to, share }, { axis, end }) {
  const kept = { label, from, to, share: readShare(share)?.share ?? share };
  if (kind === "time") return { ...kept, time: rounded(end / 10) };
  const [low, high] = axis.span;
  return { ...kept, age: low + rounded((high - low) / 20) };
}

/** The name and fields of a new pulse, which protects half of the first uninfected class. */
export function freshPulse({ states, pulses }, taken, end) {
  const names = new Set([...pulses.map(({ name }) => name), ...taken]);
  let number = 1;
  while (names.has(`pulse${number}`)) number++;
  const { name: from } = states.find(({ infected }) => !infected) ?? states[0];
  const to = targetsOf(states, from).findLast(({ infected }) => !infected)?.name;
  return [`pulse${number}`, timedAs("time", { label: `Pulse ${number}`, from, to, share: 0.5 }, { end })];
}

/** The model with an output for the number that each pulse of the scenario has moved. */
export function withPulseOutputs(model, { pulses = {} }) {
  const output = ([name, { label, from }]) => ({
    name: `${name}_moved`,
    label: `${label || name}, moved so far`,
    unit: model.states.find((state) => state.name === from && state.show !== "mean")?.unit ?? "",
  });
  const added = Object.entries(pulses).map(output);
  const own = model.outputs.filter(({ name }) => !added.some((other) => other.name === name));
  return { ...model, outputs: [...own, ...added] };
}
