// Words for diagrams of several strains or species: who lives on each branch, and who invades at a threshold.

const listed = (names) => [names.slice(0, -1).join(", "), names.at(-1)].filter(Boolean).join(" and ");

/** The names of the infected states, or of all states in a model with no infection. */
export function competitors(states) {
  const infected = states.filter((state) => state.infected);
  return (infected.length ? infected : states).map(({ name }) => name);
}

const residents = ({ values }, names) => names.filter((name) => values[name] !== 0);

/**
 * Maps each branch's number to `{ name, rank }`, where branches with the same residents share a rank.
 * It leaves out branches with no residents, and is empty unless the residents differ between branches.
 */
export function branchNames(points, names) {
  const branches = new Map();
  for (const point of points) {
    const present = residents(point, names);
    if (present.length > (branches.get(point.branch)?.length ?? 0)) branches.set(point.branch, present);
  }
  const label = (present) => (present.length === names.length ? "Coexistence" : `${listed(present)} only`);
  const labels = [...new Set([...branches.values()].map(label))];
  const entry = ([branch, present]) => [branch, { name: label(present), rank: labels.indexOf(label(present)) }];
  return new Map(labels.length > 1 ? [...branches].map(entry) : []);
}

/** Whether a bifurcation is a threshold at which a newcomer meets others that are established. */
export const isInvasion = (point, names) => point.kind === "threshold" && residents(point, names).length > 0;

/** What happens at a threshold of one strain among several; null at any other point. */
export function invasionMeaning(point, names) {
  const invaders = listed(point.invaders ?? []);
  if (!isInvasion(point, names)) {
    const isOneOfSeveral = point.kind === "threshold" && invaders && point.invaders.length < names.length;
    return isOneOfSeveral ? `On one side ${invaders} can take hold alone, on the other not.` : null;
  }
  const others = listed(residents(point, names));
  if (!invaders) return `Another branch crosses that of ${others}.`;
  const backward = point.direction === "backward" ? " They can coexist only on the side where a few would die out." : "";
  return `On one side ${invaders} can invade ${others}, on the other not.${backward}`;
}
