// A contact matrix as the kernel of a mix().

import { parseNumber, plural } from "../core/format.js";
import { store } from "../core/store.js";
import { button, h, notice, numberBox, select, textBox, toggle } from "../core/ui.js";
import { reciprocalOffer } from "../countries/reciprocal.js";
import { openUpload } from "../tables/upload.js";
import { bandNotes, spanOf } from "./bands.js";

const OWN = "Own age, a";
const OTHER = "Contact's age, a2";
const WAYS = [
  { value: "", label: "Choose…" },
  { value: "rows", label: "Rows (participants)" },
  { value: "columns", label: "Columns (participants)" },
];
const MEANINGS = [
  { value: "band", label: "Contacts per band" },
  { value: "age", label: "Per unit of age" },
];

const transposed = (rows) => rows.map((_, j) => rows.map((row) => row[j]));
const mean = (values) => values.reduce((sum, value) => sum + (value || 0), 0) / values.length;

/** A kernel that uses `a` alone is the same for contacts of every age. */
export function kernelFigure({ ages, matrix, values }, theme) {
  const z = matrix ?? Array.from(values, (value) => [value, value]);
  const hovertemplate = "a = %{y:.3~g}, a2 = %{x:.3~g}<br><b>%{z:.3~g}</b><extra></extra>";
  const [low, high] = [ages[0], ages.at(-1)];
  return {
    data: [{ type: "heatmap", x: matrix ? ages : [low, (low + high) / 2, high], y: ages, z, zmin: 0, colorscale: theme.sequential, hovertemplate }],
    layout: { xaxis: { title: { text: OTHER } }, yaxis: { title: { text: OWN } }, margin: { l: 40, r: 0, t: 6, b: 36 } },
  };
}

/** Lower ends from "0, 5, 18" or "0-4 5-17 18+"; null if any is not a number. */
function readBands(text) {
  const ages = text.split(/[\s,;]+/).filter(Boolean).map((band) => parseNumber(band.replace(/(\d)(?:[-–]\d*|\+)$/, "$1")));
  return ages.includes(null) ? null : ages;
}

/** The mean over both ages of the kernel that a matrix gives. */
function meanOf({ ages, values, per }, [low, high]) {
  const widths = ages.map((age, i) => Math.max(0, Math.min(high, ages[i + 1] ?? high) - Math.max(low, age)));
  const rowTotal = (row) => row.reduce((sum, value, j) => sum + value * (per === "band" ? Math.sign(widths[j]) : widths[j]), 0);
  return values.reduce((sum, row, i) => sum + widths[i] * rowTotal(row), 0) / (high - low) ** 2;
}

export function uploadMatrix(profile, sample, apply) {
  const span = spanOf(sample);
  const meanNow = sample.matrix ? mean(sample.matrix.map(mean)) : mean(sample.values);
  const unit = store.model.time_unit;
  const settings = { way: "", per: "band", factor: 1, zeros: false, bands: "" };
  const reciprocal = reciprocalOffer(profile.name);

  function review({ data }, { filename, changed }) {
    const count = data.values.length;
    const cells = data.values.flat();
    if (data.ages) settings.bands = data.ages.join(", ");
    const set = (key) => (value) => ((settings[key] = value), mark(), changed());
    const matrix = (factor = settings.factor) => {
      const values = data.values.map((row) => row.map((value) => (value ?? 0) * factor));
      return { kind: "matrix", ages: readBands(settings.bands), values: settings.way === "columns" ? transposed(values) : values, per: settings.per };
    };
    function bandsObjection() {
      const ages = readBands(settings.bands);
      if (ages?.length !== count) return `Give the lower ends of the ${count} age bands${ages?.length ? `, not of ${ages.length}` : ""}.`;
      if (ages.some((age, i) => age <= ages[i - 1])) return "The bands' lower ends must increase.";
      if (ages[0] >= span[1]) return "The bands start past the model's last age.";
    }
    const way = select("Who makes the contacts?", WAYS, settings.way, set("way"));
    const bands = textBox(`Lower end of each age band, in ${plural(unit)}`, settings.bands, set("bands"), { placeholder: "The file has none. For example: 0, 5, 18, 65" });
    const fit = h("div", { class: "wide", role: "status" });
    function mark() {
      way.classList.toggle("open", !settings.way);
      bands.classList.toggle("open", Boolean(bandsObjection()));
      const notes = bandsObjection() ? [] : bandNotes(readBands(settings.bands), span);
      fit.replaceChildren(...(notes.length ? [notice(notes.join(" "), "warning")] : []));
      fit.hidden = !notes.length;
      reciprocal.review(settings.way && !bandsObjection() ? matrix(1) : null);
    }
    const evenBands = (width) => {
      const fill = () => (bands.set(data.values.map((_, i) => width * i).join(", ")), set("bands")(bands.control.value));
      return button(`Bands of ${width}`, fill);
    };
    const factor = numberBox("Multiply by", settings.factor, set("factor"));
    const match = button("Match the model's mean", () => {
      const own = bandsObjection() ? 0 : meanOf(matrix(1), span);
      if (own > 0) factor.set(Number((meanNow / own).toPrecision(4))), set("factor")(Number(factor.control.value));
    });
    const advice = `Surveys count contacts a day, and this model counts in ${plural(unit)}. Multiply to convert, or match the mean of the present kernel to change the pattern of mixing alone.`;
    bands.classList.add("wide");
    match.classList.add("beside");
    mark();
    return {
      controls: [
        bands,
        ...(data.ages ? [] : [h("div", { class: "row wide" }, [1, 5, 10].map(evenBands))]),
        fit,
        way, select("A cell holds", MEANINGS, settings.per, set("per")), factor, match,
        h("small", { class: "wide" }, advice),
        reciprocal.element,
        ...(cells.includes(null) ? [toggle("Count missing cells as zero", settings.zeros, set("zeros"))] : []),
      ],
      objection() {
        if (cells.some((value) => value < 0) || settings.factor < 0) return "Contacts cannot be negative.";
        if (cells.includes(null) && !settings.zeros) return "Some cells are missing. Count them as zero, or choose another sheet.";
        return bandsObjection() ?? (settings.way ? null : "Say whether the rows or the columns make the contacts.");
      },
      figure: () => matrixFigure(data, data.labels ?? (bandsObjection() ? null : readBands(settings.bands).map(String)), settings.way),
      use: async (signal) => apply(await reciprocal.applied({ ...matrix(), source: filename.slice(0, 200) }, signal), signal),
    };
  }

  const hint = "A square table of contacts between age bands, or a list of two ages and a value. It is read on the server and not kept there.";
  openUpload({ title: profile.label, hint, shapes: [{ value: "matrix" }], purpose: "profile", review });
}

/** As the file lays it out, with the first row on top. */
function matrixFigure({ values, row_name, column_name }, labels, way) {
  const bands = labels ?? values.map((_, i) => `#${i + 1}`);
  const [rows, columns] = { rows: [OWN, OTHER], columns: [OTHER, OWN] }[way] ?? [row_name, column_name];
  const axis = (name, meaning) => ({ type: "category", title: { text: meaning ? `${name}: ${meaning}` : name }, showgrid: false, constrain: "domain" });
  return {
    data: [{ type: "heatmap", x: bands, y: bands, z: values, hoverongaps: false, hovertemplate: "row %{y}, column %{x}<br><b>%{z:.4~g}</b><extra></extra>" }],
    layout: { xaxis: axis("Columns", columns), yaxis: { ...axis("Rows", rows), autorange: "reversed" }, uirevision: bands.join() },
  };
}
