// Numbers and units as people read and type them.

const SUPERSCRIPTS = Object.fromEntries([..."-0123456789"].map((digit, i) => [digit, "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"[i]]));
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export const superscript = (power) => [...String(power)].map((digit) => SUPERSCRIPTS[digit]).join("");

/** For reading: 12,346 and 0.0123 and 1.23 × 10⁻⁵. */
export function formatNumber(value, digits = 3) {
  if (value == null || Number.isNaN(value)) return "–";
  const sign = value < 0 ? "−" : "";
  const size = Math.abs(value);
  if (size === Infinity) return `${sign}∞`;
  if (size !== 0 && (size < 1e-3 || size >= 1e7)) {
    const [mantissa, power] = size.toExponential(digits - 1).split("e");
    return `${sign}${Number(mantissa)} × 10${superscript(Number(power))}`;
  }
  const options = size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return sign + formatter(options).format(size);
}

const formatters = new Map(); // making one costs a hundred times as much as using it
function formatter(options) {
  const key = JSON.stringify(options);
  if (!formatters.has(key)) formatters.set(key, new Intl.NumberFormat("en", options));
  return formatters.get(key);
}

export const formatPercent = (share, digits = 3) =>
  share == null ? "–" : `${formatNumber(100 * share, digits)}%`;

/** For a box that can be typed in: every digit, in few characters. */
export function exactText(value) {
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-3 || size >= 1e7) ? value.toExponential().replace("+", "") : String(value);
}

/** A finite number from what was typed, or null. "1,000" could be two things, so it is neither. */
export function parseNumber(text) {
  const parts = text
    .replaceAll("−", "-")
    .split("/")
    .map((part) => part.trim());
  if (parts.length > 2 || parts.some((part) => /^[+-]?[1-9]\d{0,2},\d{3}$/.test(part))) return null;
  const [top, bottom = 1] = parts
    .map((part) => part.replace(",", "."))
    .map((part) => (DECIMAL.test(part) ? +part : NaN));
  return Number.isFinite(top / bottom) ? top / bottom : null;
}

/** "day" to "days"; a unit that is not a plain singular word stays as it is. */
export const plural = (unit) => (/^[a-z ]{2,}[a-rt-z]$/i.test(unit) ? `${unit}s` : unit);

export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A length of time with its unit. A small part of a year is given in days. */
export function formatDuration(span, unit) {
  const inDays = unit === "year" && span < 0.2;
  return inDays ? `${formatNumber(365.25 * span)} days` : `${formatNumber(span)} ${plural(unit)}`;
}
