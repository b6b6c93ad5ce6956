// The parts of a scenario that repeat, on which the periodic R0 and growth rate depend.

export const isPeriodic = (quantity) => quantity.startsWith("periodic_");

/** The scenario's season schedules, as fields to add to a request's scenario. */
export function seasonsOf({ schedules = {} }) {
  const seasons = Object.entries(schedules).filter(([, { kind }]) => kind === "season");
  return seasons.length ? { schedules: Object.fromEntries(seasons) } : {};
}
