// The dialog that every table comes in by: choose a file, see what was read, settle what is open, use it.

import { Figure } from "../core/figure.js";
import { patiently } from "../core/request.js";
import { whileBusy } from "../core/status.js";
import { store } from "../core/store.js";
import { button, dialog, h, notice, segmented, select, table } from "../core/ui.js";

const LARGEST_FILE = 20 * 2 ** 20;
const FILE_TYPES = ".csv,.tsv,.tab,.txt,.dat,.prn,.xlsx,.xlsm,.xls,.ods,.gz,.zip,text/*";
const TIME_UNITS = ["year", "month", "week", "day"].map((value) => ({ value, label: `${value}s` }));
const TOPICS = ["sheet", "x", "column", "tested", "where", "decimal", "dates", "repeats", "ages"];
const SPELT = { point: "A point: 1,234.5", comma: "A comma: 1.234,5", "day-first": "Day first", "month-first": "Month first" };
const REPEATS = { keep: "Keep them all", mean: "Take their mean", median: "Take their median", sum: "Add them up" };
const AGES = { completed: "From 5 up to 6", exact: "Exactly 5", groups: "From 5 up to the next age" };
const EVERY_VALUE = "*";

/**
 * `shapes` are `{value, label}`, of curve, series or matrix; `purpose` is "profile" or "observations".
 * `review(answer, {shape, filename, changed})` is called for each reading that gave data, and returns
 * `{controls, figure(theme), objection(), use()}`. It calls `changed()` when one of its own controls changes.
 */
export function openUpload({ title, hint, shapes, purpose, review }) {
  const closing = new AbortController();
  const options = { shape: shapes[0].value, purpose, time_unit: store.model.time_unit };
  let file = null;
  let picks = []; // in the order of their pickers, since each one narrows those after it
  let units = {};
  let asking = null;
  let current = null;

  const input = h("input", { type: "file", hidden: true, accept: FILE_TYPES, onchange: () => take(input.files[0]) });
  const filename = h("span", { class: "muted" }, "or drop it here: CSV, TSV, aligned text, xlsx, xls or ods");
  const zone = h("div", { class: "upload-zone" }, button("Choose a file", () => input.click(), { icon: "upload" }), filename, input);
  const [pickers, own] = [1, 2].map(() => h("div"));
  const [rows, messages] = [1, 2].map(() => h("div", { class: "stack" }));
  const figure = new Figure(h("div", { class: "upload-figure", "data-figure": "upload", "data-title": "What was read", hidden: true }), closing);
  const use = button("Use these data", () => whileBusy(finish), { primary: true, icon: "check" });
  const why = h("span", { class: "muted", role: "status" });
  const chooseShape = (shape) => ((options.shape = shape), (picks = picks.filter(({ topic }) => topic === "sheet")), read());
  const element = dialog(
    title,
    h("p", { class: "muted" }, hint),
    shapes.length > 1 && h("div", null, segmented("What the file holds", shapes, options.shape, chooseShape)),
    zone, rows, h("div", { class: "upload-pickers" }, pickers, own), messages, figure.element,
    h("div", { class: "upload-actions" }, why, use),
  );
  element.classList.add("upload");
  element.addEventListener("close", () => closing.abort());
  element.addEventListener("dragover", (event) => event.preventDefault());
  element.addEventListener("drop", (event) => (event.preventDefault(), take(event.dataTransfer.files[0])));
  use.disabled = true;
  zone.querySelector("button").focus();

  async function take(chosen) {
    if (!chosen) return;
    filename.textContent = chosen.name;
    [file, picks, units] = [null, [], {}];
    asking?.abort();
    if (chosen.size > LARGEST_FILE) return fail("The file is larger than the limit of 20 MB. Save the part that you need as a file of its own.");
    // A copy, so that saving the file again elsewhere cannot break a later request.
    const content = await whileBusy(() => chosen.arrayBuffer().catch(() => null));
    input.value = "";
    if (!content) return fail("The browser could not open this. Choose a file, not a folder.");
    file = new File([content], chosen.name);
    read();
  }

  const fail = (problem) => show({ choices: [], notes: [], problem });

  function read() {
    if (!file) return;
    asking?.abort();
    asking = new AbortController();
    const signal = AbortSignal.any([asking.signal, closing.signal]);
    const body = new FormData();
    body.set("file", file);
    body.set("options", JSON.stringify({ ...options, ...units, selection: selectionOf(picks) }));
    use.disabled = true;
    why.textContent = "Reading…";
    whileBusy(async (onWait) => {
      try {
        const answer = await patiently("table", body, { signal, onWait });
        if (!signal.aborted) show(answer);
      } catch (error) {
        if (signal.aborted) return;
        if (!error.kind) throw error;
        fail(error.message);
      }
    });
  }

  function picker(choice, index, choices) {
    const listed = choice.options.map((value) => ({ value, label: (choice.topic !== "where" && Object.hasOwn(SPELT, value) ? SPELT[value] : value) || "(empty)" }));
    if (choice.topic === "repeats") for (const option of listed) option.label = REPEATS[option.value] ?? `Mean ${option.value}`;
    if (choice.topic === "ages") for (const option of listed) option.label = AGES[option.value];
    if (choice.topic === "tested" && choice.options[0] === "") listed[0].label = "None: not a survey";
    if (choice.can_pool) listed.push({ value: EVERY_VALUE, label: "All together" });
    const isOpen = choice.chosen === null;
    const choose = () => {
      const value = listed[box.control.selectedIndex - isOpen].value;
      const earlier = (pick) => choices.slice(0, index).some(({ topic, label }) => topic === pick.topic && label === pick.label);
      // Columns and filters are chosen independently; a sheet or an axis changes what the rest can be.
      const resets = choice.topic === "sheet" || choice.topic === "x";
      const kept = (pick) => earlier(pick) || (!resets && pick.topic !== choice.topic);
      picks = [...picks.filter(kept), { topic: choice.topic, label: choice.label, value }];
      units = { x_unit: units.x_unit };
      read();
    };
    const box = select(choice.label, listed, choice.chosen, choose);
    if (isOpen) {
      box.control.prepend(h("option", { disabled: true }, "Choose…"));
      box.control.selectedIndex = 0;
      box.classList.add("open");
      box.append(h("small", null, choice.cause));
    }
    return box;
  }

  function show(answer) {
    const focused = element.contains(document.activeElement) && document.activeElement.labels?.[0]?.textContent;
    const setUnit = (key) => (value) => ((units[key] = value), read());
    pickers.replaceChildren(
      ...answer.choices.toSorted((a, b) => TOPICS.indexOf(a.topic) - TOPICS.indexOf(b.topic)).map(picker),
      ...(answer.x_unit ? [select(options.shape === "series" ? "Times are in" : "Ages are in", TIME_UNITS, answer.x_unit, setUnit("x_unit"))] : []),
      ...(answer.unit ? [select("Unit", answer.units, answer.unit, setUnit("unit"))] : []),
    );
    rows.replaceChildren(...(answer.table ? firstRows(answer.table, answer.data?.name) : []));
    messages.replaceChildren(
      ...(answer.problem ? [notice(answer.problem, "error")] : []),
      ...(answer.notes.length ? [notice(answer.notes.join(" "))] : []),
    );
    current = answer.data ? review(answer, { shape: options.shape, filename: file.name, changed }) : null;
    own.replaceChildren(...(current?.controls ?? []));
    changed();
    if (!current && !answer.problem) why.textContent = "Make the marked choices.";
    [...element.querySelectorAll("label")].find((label) => label.textContent === focused)?.control?.focus();
  }

  function changed() {
    const objection = current?.objection?.();
    figure.element.hidden = !current;
    if (current) figure.draw(current.figure);
    use.disabled = !current || Boolean(objection);
    why.textContent = objection || "";
  }

  async function finish() {
    try {
      await current.use(closing.signal);
      element.close();
    } catch (error) {
      if (closing.signal.aborted) return;
      if (!error.kind) throw error;
      messages.replaceChildren(notice(error.message, "error"));
    }
  }
}

function selectionOf(picks) {
  const selection = { columns: [], where: [] };
  for (const { topic, label, value } of picks) {
    if (topic === "where") selection.where.push([label, value]);
    else if (topic === "column") selection.columns.push(value);
    else selection[topic] = value;
  }
  return selection;
}

function firstRows({ columns, rows, size: [height, width] }, taken) {
  const element = table(["Line", ...columns], rows, "The first rows of the table");
  const position = columns.indexOf(taken) + 2;
  if (position > 1) for (const cell of element.querySelectorAll(`tr > :nth-child(${position})`)) cell.classList.add("taken");
  const count = `${height.toLocaleString("en")} rows and ${width.toLocaleString("en")} columns`;
  return [h("div", { class: "upload-rows" }, element, h("small", { class: "muted" }, count))];
}
