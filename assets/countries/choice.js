// Which country a scenario's tables come from.

/** `{country, year}` as the sources of the profiles with roles name them, or null if none does. */
export function chosenCountry(model, scenario) {
  for (const { name, role } of model.profiles) {
    const [, country, year] = (role && scenario.profiles?.[name]?.source?.match(/^(.+), (\d{4}): /)) || [];
    if (country) return { country, year: Number(year) };
  }
  return null;
}

/** The change of scenario that gives the model its own profiles back, keeping the user's own tables. */
export function withoutCountry(model, scenario) {
  const fromCountry = model.profiles.filter((profile) => chosenCountry({ profiles: [profile] }, scenario));
  return { profiles: Object.fromEntries(fromCountry.map(({ name }) => [name, null])) };
}
