// The report: one HTML file with no script and nothing to fetch. It is built as elements, so text stays text.

import { loadPlotly } from "../core/figure.js";
import { exactText, formatNumber, plural } from "../core/format.js";
import { styled } from "../core/plot-style.js";
import { announce } from "../core/status.js";
import { h, table } from "../core/ui.js";
import { showEquations } from "../equations.js";
import { save } from "../frames.js";
import { ask, scenarioFile } from "../scenarios/files.js";
import { casesFigure, choicesOf, quantityFigure } from "./figures.js";
import { caveats, outcomeTable } from "./outcomes.js";
import { summaryOf } from "./pin-list.js";
import { PAPER, STYLE } from "./report-style.js";

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
const SOURCES = { paper: "from the paper", illustrative: "illustrative", preset: "from the preset" };

/** All that the report says of a scenario beyond its outcome. */
async function documented(entry) {
  const { scenario, name } = entry;
  const model = await ask("model", { scenario });
  const { groups } = await ask("equations", { scenario });
  return { ...entry, model, groups, file: await scenarioFile(scenario, name) };
}

async function picture(caption, figure, isWide) {
  const size = isWide ? { width: 860, height: 340 } : { width: 420, height: 270 };
  const { data, layout } = styled(figure, PAPER, "report");
  const src = await (await loadPlotly()).toImage({ data, layout }, { format: "svg", ...size });
  return h(
    "figure",
    { class: isWide ? "wide" : null },
    h("img", { src, alt: caption, ...size }),
    h("figcaption", null, caption),
  );
}

async function figures(entries, quantity, model, isLog) {
  const unit = model.time_unit;
  const pictures = [await picture(quantity.label, quantityFigure(entries, quantity, { unit, isLog }, PAPER), true)];
  const others = choicesOf(model).filter(({ name }) => name !== quantity.name && !name.endsWith("_outflow"));
  const small = [
    ["Cumulative cases", casesFigure(entries, { unit }, PAPER)],
    ...others.map((other) => [other.label, quantityFigure(entries, other, { unit }, PAPER)]),
  ];
  for (const [caption, { data, layout }] of small) {
    if (data.length) pictures.push(await picture(caption, { data, layout: { ...layout, showlegend: false } }));
  }
  const left = entries.filter(({ outcome }) => outcome.time_unit !== unit).map(({ name }) => `“${name}”`);
  return [
    h("div", { class: "figures" }, pictures),
    left.length > 0 && h("p", { class: "note" }, `Not drawn, for another unit of time: ${left.join(", ")}.`),
  ];
}

function scenarioTable(entries) {
  const row = ({ name, scenario, outcome, model, file }) => [
    name,
    summaryOf(outcome, true),
    `${formatNumber(outcome.t_end, 6)} ${plural(outcome.time_unit)}`,
    `${formatNumber(outcome.error_estimate, 1)} (asked: ${formatNumber(scenario.tolerance ?? model.defaults.tolerance)})`,
    h(
      "a",
      { download: file.filename, href: `data:application/json;charset=utf-8,${encodeURIComponent(file.text)}` },
      file.filename,
    ),
  ];
  const element = table(
    ["Scenario", "Model and changes", "Time span", "Estimated error", "File"],
    entries.map(row),
    "Scenarios",
  );
  element.classList.add("words");
  return element;
}

function parameterTable(entries) {
  const cell = ({ scenario, model }, index) => {
    const { name, value, source } = model.parameters[index];
    const has = (changed) => Object.hasOwn(changed ?? {}, name);
    const marks = [
      has(scenario.parameters) ? "changed" : SOURCES[source],
      has(scenario.schedules) && "scheduled",
    ].filter(Boolean);
    const number = exactText(has(scenario.parameters) ? scenario.parameters[name] : value);
    return [
      h(has(scenario.parameters) || has(scenario.schedules) ? "strong" : "span", null, number),
      h("small", null, marks.join(", ")),
    ];
  };
  const row = ({ name, label, unit }, index) => [
    [h("code", null, name), label !== name && ` ${label}`],
    unit,
    ...entries.map((entry) => cell(entry, index)),
  ];
  return table(
    ["Parameter", "Unit", ...entries.map(({ name }) => name)],
    entries[0].model.parameters.map(row),
    "Parameters",
  );
}

/** The first scenario's equations in full, and of each other one those that differ. */
async function equations([first, ...others]) {
  const known = new Set(first.groups.flatMap((group) => group.equations.map(({ lines }) => String(lines))));
  const differing = ({ name, groups }) => ({
    title: `Where “${name}” differs`,
    equations: groups.flatMap((group) => group.equations).filter(({ lines }) => !known.has(String(lines))),
  });
  const differences = others.map(differing).filter((group) => group.equations.length);
  const element = h("div");
  await showEquations(element, [...first.groups, ...differences]);
  return [
    differences.length > 0 &&
      h("p", { class: "note" }, `The equations are those of “${first.name}”, and then what differs in the others.`),
    element,
  ];
}

function sources(entries) {
  const { citation } = entries[0].model;
  const tables = entries.flatMap(({ scenario }) =>
    Object.entries(scenario.profiles ?? {}).filter(([, profile]) => profile.kind),
  );
  const lines = [
    citation ? citation.text + (citation.doi ? ` doi:${citation.doi}` : "") : "The model file cites no source.",
    ...new Set(tables.map(([name, { source }]) => `The table for ${name}: ${source || "entered with no source"}.`)),
  ];
  return h(
    "ul",
    null,
    lines.map((line) => h("li", null, line)),
  );
}

async function modelSection(entries) {
  const { title, summary, description, parameters } = entries[0].model;
  return h(
    "section",
    null,
    h("h2", null, `Model: ${title}`),
    (description || summary).split(/\n\s*\n/).map((paragraph) => h("p", null, paragraph)),
    await equations(entries),
    parameters.length > 0 && [h("h3", null, "Parameters"), parameterTable(entries)],
    h("h3", null, "Sources"),
    sources(entries),
  );
}

async function report(solved, quantity, model, isLog) {
  const entries = [];
  for (const entry of solved) entries.push(await documented(entry));
  const { columns, rows } = outcomeTable(entries, quantity);
  const models = [];
  for (const group of Map.groupBy(entries, (entry) => entry.model.digest).values())
    models.push(await modelSection(group));
  const head = [
    h("meta", { charset: "utf-8" }),
    h("meta", { "http-equiv": "Content-Security-Policy", content: POLICY }),
    h("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
    h("title", null, `${model.title} · AgeScope report`),
    h("style", null, STYLE),
  ];
  const body = [
    h("h1", null, model.title),
    h(
      "p",
      { class: "note" },
      `An AgeScope report of ${new Date().toLocaleDateString("en-GB", { dateStyle: "long" })}.`,
    ),
    h("h2", null, "Outcomes"),
    table(columns, rows, "Outcomes"),
    caveats(entries).map((text) => h("p", { class: "note" }, text)),
    h("h2", null, "Figures"),
    await figures(entries, quantity, model, isLog),
    h("h2", null, "Scenarios"),
    scenarioTable(entries),
    h(
      "p",
      { class: "note" },
      "Each file is inside this report. Load it in AgeScope, or repeat its run with ",
      h("code", null, "agescope run --scenario FILE"),
      ".",
    ),
    models,
  ];
  return h("html", { lang: "en" }, h("head", null, head), h("body", null, h("main", null, body)));
}

export async function saveReport(entries, quantity, model, isLog) {
  try {
    const { outerHTML } = await report(entries, quantity, model, isLog);
    save({
      filename: `${model.id ?? "model"}-report.html`,
      blob: new Blob([`<!doctype html>\n${outerHTML}\n`], { type: "text/html" }),
    });
  } catch (error) {
    if (!error.kind) throw error;
    announce(`The report was not made. ${error.message}`, "error");
  }
}
