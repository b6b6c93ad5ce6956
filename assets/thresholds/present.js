// Quantities at the sliders' own values, for marking where the scenario stands.

/** Calls `draw(values)` as they arrive. `quantities()` gives their names, or null while none is wanted. */
export function followPresent(page, choices, quantities, draw, marks = []) {
  const body = (scenario) => {
    const wanted = choices.ready && quantities();
    return wanted ? { scenario, quantities: wanted } : null;
  };
  choices.dependents.push(page.live({ route: "sweeps/point", body, draw, marks }));
}
