// The question put to the search: as it is kept in the link, and as the command that asks the same.

const isNumber = (value) => Number.isFinite(value);
const isRange = (entry) => isNumber(entry?.low) && isNumber(entry.high);
const all = (list, test) => Array.isArray(list) && list.every(test);

/** The task in a link's text, or null unless all that it names is among `{quantities, parameters, profiles}`. */
export function readTask(text, known) {
  let task;
  try {
    task = { maximize: false, limits: [], parameters: [], profiles: [], starts: 4, ...JSON.parse(text) };
  } catch {
    return null;
  }
  const { objective, maximize, limits, parameters, profiles, starts } = task;
  const isLimit = (limit) => known.quantities.includes(limit?.quantity) && ["<=", ">="].includes(limit.relation) && isNumber(limit.value);
  const fits =
    known.quantities.includes(objective) &&
    all(limits, isLimit) &&
    all(parameters, (entry) => isRange(entry) && known.parameters.includes(entry.name)) &&
    all(profiles, (entry) => isRange(entry) && known.profiles.includes(entry.name) && all(entry.bands, isNumber));
  return fits ? { objective, maximize: maximize === true, limits, parameters, profiles, starts } : null;
}

/** The scenario with a plan's parameters and profiles in it. */
export const withPlan = (scenario, { parameters, profiles }) => ({
  ...scenario,
  parameters: { ...scenario.parameters, ...parameters },
  profiles: { ...scenario.profiles, ...profiles },
});

/** The command for this task on a saved scenario; null where profiles differ in their bands, which it cannot say. */
export function commandFor({ objective, maximize, limits, parameters, profiles, starts }, file) {
  if (new Set(profiles.map(({ bands }) => bands.join())).size > 1) return null;
  return [
    `agescope optimize --scenario ${file}`,
    `--${maximize ? "maximize" : "minimize"} ${objective}`,
    ...limits.map(({ quantity, relation, value }) => `--subject-to "${quantity}${relation}${value}"`),
    ...parameters.map(({ name, low, high, log }) => `--vary ${name}=${low}:${high}${log ? ":log" : ""}`),
    ...profiles.map(({ name, low, high }) => `--vary-profile ${name}=${low}:${high}`),
    ...profiles.slice(0, 1).map(({ bands }) => `--bands ${bands.join()}`),
    `--starts ${starts}`,
  ].join(" ");
}
