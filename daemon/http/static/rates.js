// Rates, from the counters in /metrics.

const WINDOW_SECONDS = 4;
const SAMPLE = /^tidegraph_(\w+)(?:\{(.*)\})? (\S+)$/gm;

let readings = [];

export function forgetRates() {
  readings = [];
}

/**
 * Take in a scrape, and return `rate(name, labels)`: the growth a second of the samples that have
 * those labels. It gives null until there are two scrapes to compare.
 */
export function readRates(text) {
  const last = { seconds: performance.now() / 1000, samples: [...text.matchAll(SAMPLE)] };
  const recent = readings.filter(({ seconds }) => seconds > last.seconds - WINDOW_SECONDS);
  readings = [...(recent.length ? recent : readings.slice(-1)), last];
  const [first] = readings;
  return (name, labels = {}) => {
    if (first === last) return null;
    const growth = total(last, name, labels) - total(first, name, labels);
    return Math.max(0, growth) / (last.seconds - first.seconds);
  };
}

function total({ samples }, wanted, labels) {
  const pairs = Object.entries(labels).map(([label, value]) => `${label}="${value}"`);
  return samples
    .filter(([, name, has = ""]) => name === wanted && pairs.every((pair) => has.includes(pair)))
    .reduce((sum, [, , , value]) => sum + Number(value), 0);
}
