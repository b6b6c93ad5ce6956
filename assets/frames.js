// Asks the server for results and reads its binary frames; service/frames.py describes the format.

const MEDIA_TYPE = "application/vnd.agescope.frame";
const MAGIC = 0x31534741; // "AGS1"
const ARRAY_TYPES = {
  f2: Uint16Array, f4: Float32Array, f8: Float64Array,
  i1: Int8Array, i2: Int16Array, i4: Int32Array,
  u1: Uint8Array, u2: Uint16Array, u4: Uint32Array,
};
// A spreadsheet set to another separator splits a line at semicolons or tabs, so a cell may start there too.
const FORMULA_START = /(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g;

export class Refusal extends Error {
  constructor({ kind, message, field = null, line = null, retry_after = null }) {
    super(message);
    this.name = "Refusal";
    this.kind = kind;
    this.field = field;
    this.line = line;
    this.retryAfter = retry_after;
    this.transient = ["preparing", "busy", "offline"].includes(kind);
  }
}

const offline = () => new Refusal({ kind: "offline", message: "The server is not answering.", retry_after: 1 });

let halfFloats;

function halfFloat(bits) {
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  const sign = bits >> 15 ? -1 : 1;
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

function widen(halves, scale) {
  halfFloats ??= Float32Array.from({ length: 65536 }, (_, bits) => halfFloat(bits));
  const fitsSingle = scale > 1e-30 && scale < 1e30;
  const values = new (fitsSingle ? Float32Array : Float64Array)(halves.length);
  for (let i = 0; i < halves.length; i++) values[i] = halfFloats[halves[i]] * scale;
  return values;
}

function nest(values, [rows, ...rest]) {
  if (!rest.length) return values;
  const size = values.length / rows;
  return Array.from({ length: rows }, (_, row) => nest(values.subarray(row * size, (row + 1) * size), rest));
}

export function decode(buffer) {
  const [magic, headerLength] = new Uint32Array(buffer, 0, 2);
  if (magic !== MAGIC) throw new Error("This is not an AgeScope frame.");
  const header = new TextDecoder().decode(new Uint8Array(buffer, 8, headerLength));
  return JSON.parse(header, (_, entry) => {
    if (!entry?.$array) return entry;
    const [type, offset, shape, scale] = entry.$array;
    const count = shape.reduce((product, length) => product * length, 1);
    const values = new ARRAY_TYPES[type](buffer, 8 + headerLength + offset, count);
    return nest(type === "f2" ? widen(values, scale) : values, shape);
  });
}

let prefix;

export function url(path) {
  prefix ??= JSON.parse(document.getElementById("_dash-config")?.textContent ?? "{}").requests_pathname_prefix;
  return (prefix ?? "/") + path.replace(/^\//, "");
}

// One attempt. Resolves to the result; throws a Refusal otherwise.
export async function post(name, body, { signal } = {}) {
  const content = body instanceof FormData || body instanceof Blob
    ? { body }
    : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  let response, buffer;
  try {
    response = await fetch(url(`/_data/${name}`), { method: "POST", signal, ...content });
    buffer = await response.arrayBuffer();
  } catch (error) {
    // Safari reports a time-out as an abort.
    throw error.name === "AbortError" && signal?.reason?.name !== "TimeoutError" ? error : offline();
  }
  return read(response, buffer);
}

function read(response, buffer) {
  const type = response.headers.get("Content-Type") ?? "";
  if (type === MEDIA_TYPE) return decode(buffer);
  if (type.startsWith("application/json")) {
    const answer = JSON.parse(new TextDecoder().decode(buffer));
    if (answer.error) throw new Refusal(answer.error);
    if (response.ok) return answer;
  }
  // Anything else was written by a proxy in between.
  if (response.status === 413) {
    throw new Refusal({ kind: "limit", message: "This is larger than the server accepts. Send less." });
  }
  throw offline();
}

export function save({ filename, blob }) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: filename });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function csvCell(value) {
  if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
  const text = String(value ?? "").replace(FORMULA_START, "$1'");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// Saves what service/spreadsheet.py would write.
export function csv(filename, header, rows) {
  const text = [header, ...rows].map((row) => Array.from(row, csvCell).join(",") + "\n").join("");
  const mark = /[^\x00-\x7f]/.test(text) ? "\ufeff" : "";
  save({ filename, blob: new Blob([mark, text], { type: "text/csv;charset=utf-8" }) });
}
