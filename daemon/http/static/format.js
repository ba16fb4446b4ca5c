// Numbers as people read them.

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

export const duration = (seconds) =>
  seconds < 1 ? `${three(1000 * seconds)} ms` : `${three(seconds)} s`;

export function bytes(value) {
  const power = Math.min(4, Math.floor(Math.log2(value || 1) / 10));
  return `${(power ? three : four)(value / 1024 ** power)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}
