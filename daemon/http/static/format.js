// Numbers and other values as people read them.

const LONGEST_TEXT = 2000;
const UNITS = [[86400, "days"], [3600, "h"], [60, "min"]];

const digits = (most, notation) =>
  new Intl.NumberFormat("en", { maximumSignificantDigits: most, notation }).format;
const [four, three, compact] = [digits(4), digits(3), digits(3, "compact")];

export function number(value) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e15)) return value.toExponential(2);
  return size >= 1000 ? Math.round(value).toLocaleString("en") : four(value);
}

export function brief(value) {
  const size = Math.abs(value);
  return size && (size < 1e-3 || size >= 1e15) ? value.toExponential(1) : compact(value);
}

export const percent = (share) => `${three(100 * share)}%`;

export const count = (value, one, many = `${one}s`) =>
  `${number(value)} ${value === 1 ? one : many}`;

export function duration(seconds) {
  if (seconds < 1) return `${three(1000 * seconds)} ms`;
  const [size, unit] = UNITS.find(([each]) => seconds >= 2 * each) ?? [1, "s"];
  return `${three(seconds / size)} ${unit}`;
}

/** Any JSON. */
export function text(value) {
  if (value === null) return "–";
  if (typeof value === "number") return number(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  const whole = typeof value === "string" ? value : JSON.stringify(value);
  return whole.length > LONGEST_TEXT ? `${whole.slice(0, LONGEST_TEXT)}…` : whole;
}

export function bytes(value) {
  const power = Math.min(4, Math.floor(Math.log2(value || 1) / 10));
  return `${(power ? three : four)(value / 1024 ** power)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}
