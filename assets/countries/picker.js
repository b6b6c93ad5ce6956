// Choosing a country and a year, whose data replace the model's profiles that have roles.

import { Figure } from "../core/figure.js";
import { errorLine } from "../core/sliders.js";
import { store } from "../core/store.js";
import { button, h, select, textBox, uniqueId } from "../core/ui.js";
import { ask } from "../scenarios/files.js";
import { chosenCountry, withoutCountry } from "./choice.js";
import { contactsFigure, pyramidFigure } from "./figures.js";

const NO_ROLES =
  "None of this model's profiles has a role, such as mortality or contacts, so a country's data have no place in it. " +
  "On the Build page you can give a profile one.";

export default async function mount(element, signal) {
  const withRoles = store.model.profiles.filter(({ role }) => role);
  if (!withRoles.length) return element.replaceChildren(h("small", { class: "muted" }, NO_ROLES));
  element.replaceChildren(h("small", { class: "muted" }, "Loading the countries…"));
  const menu = await ask("countries", {}, signal).catch((refusal) => void element.replaceChildren(h("small", { class: "muted" }, refusal.message)));
  if (!menu) return;

  const names = h("datalist", { id: uniqueId() }, menu.countries.map((name) => h("option", { value: name })));
  const country = textBox("Country", "", choose, { list: names.id, placeholder: "Type a name" });
  const year = select("Year", menu.years.map((value) => ({ value })), menu.year, choose);
  const error = errorLine(country.control);
  const replaces = h("small", { class: "muted" }, `Replaces: ${withRoles.map(({ label }) => label).join("; ")}.`);
  const details = countryDetails(signal);
  const restore = button("Restore the model's own", () => store.patch(withoutCountry(store.model, store.scenario)), { icon: "reset", quiet: true });
  element.replaceChildren(h("div", { class: "country-picker" }, h("div", { class: "country-choice" }, country, year), names, error, replaces, details.element, restore));

  let shown; // the choice that the controls stand for, as text
  let requests = 0;

  /** Shows a country. Unless the scenario `hasIt` already, its tables go in: a saved scenario keeps its own. */
  async function load(choice, hasIt) {
    const turn = ++requests;
    try {
      const answer = await ask("country", { scenario: store.scenario, ...choice }, signal);
      if (turn !== requests) return;
      shown = JSON.stringify({ country: answer.name, year: answer.year });
      country.set(answer.name);
      error.set(null);
      details.show(answer);
      if (!hasIt) store.patch({ profiles: answer.profiles });
    } catch (refusal) {
      if (signal.aborted || turn !== requests) return;
      if (!refusal.kind) throw refusal;
      error.set(refusal.message);
    }
  }

  function choose() {
    const name = country.control.value.trim();
    if (name) load({ country: name, year: Number(year.control.value) }, false);
  }

  function followScenario() {
    const choice = chosenCountry(store.model, store.scenario);
    restore.hidden = !choice;
    if (JSON.stringify(choice) === shown) return;
    shown = JSON.stringify(choice);
    country.set(choice?.country);
    year.set(choice?.year ?? menu.year);
    details.element.hidden = true;
    if (choice) load(choice, true);
    else requests++; // an answer still on its way is about a country that has been taken out
  }

  // Picking from the list is a choice at once; typed text waits for Enter, since Niger begins Nigeria.
  country.control.addEventListener("input", ({ inputType }) => (!inputType || inputType === "insertReplacementText") && choose());
  store.subscribe((change) => change.scenario && !change.model && followScenario(), signal);
  followScenario();
}

/** The pyramid, the matrix, the notes and the credits. */
function countryDetails(signal) {
  const figure = (name, title) => new Figure(h("div", { class: "country-figure", "data-figure": name, "data-title": title }), { signal });
  const [pyramid, contacts] = [figure("pyramid", "Population by age and sex"), figure("contacts", "Contacts a day")];
  const population = h("h3");
  const notes = h("div", { class: "country-notes muted" });
  const element = h("div", { class: "country-details", hidden: true }, population, pyramid.element, h("h3", null, "Contacts a day"), contacts.element, notes);

  function show(answer) {
    const total = [...answer.pyramid.women, ...answer.pyramid.men].reduce((sum, count) => sum + count, 0);
    population.textContent = `${new Intl.NumberFormat("en", { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3 }).format(total)} people`;
    const credits = answer.credits.map(({ citation, licence }) => `${citation} Licence: ${licence}.`);
    notes.replaceChildren(...[answer.notes.join(" "), ...credits].filter(Boolean).map((text) => h("small", null, text)));
    element.hidden = false;
    pyramid.draw((theme) => pyramidFigure(answer.pyramid, theme));
    contacts.draw((theme) => contactsFigure(answer.contacts, theme));
  }
  return { element, show };
}
