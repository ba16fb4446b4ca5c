// How an analytic's values are spread: for a search from a source, its depths.

import { analyticPath, getJson } from "./api.js";
import { barChart } from "./charts.js";
import { byId, choose, fill } from "./dom.js";
import { Refresher } from "./refresher.js";
import { count, number } from "./format.js";
import { hasIds, isDistance } from "./kinds.js";

const TITLES = { bfs: "Depth in hops", sssp: "Distance", pagerank: "Rank, on log scales" };

const chart = byId("histogram");
const vertices = (value) => count(value, "vertex", "vertices");
let kind = null;
let answer = null;

// Most ranks are near the least, and a few are thousands of times that.
const isLogarithmic = () => kind === "pagerank";

function draw() {
  if (!answer?.bins.length) return fill(chart);
  const { bins } = answer;
  const last = (bin) => (kind === "bfs" ? bin.to - 1 : bin.to);
  const bars = bins.map((bin) => {
    const range = [...new Set([bin.from, last(bin)])].map(number).join(" to ");
    return { count: bin.count, title: `${range}: ${vertices(bin.count)}` };
  });
  const ends = [bins[0].from, last(bins.at(-1))].map(number);
  fill(chart, barChart(chart, "Histogram", bars, ends, isLogarithmic()));
}

function present(histogram, note) {
  answer = histogram;
  fill(byId("histogram-note"), note);
  draw();
}

const refresher = new Refresher({
  ask: getJson,
  show(histogram) {
    const known = histogram.bins.reduce((sum, bin) => sum + bin.count, 0);
    const lacking = isDistance(kind) ? "unreached" : "without a value";
    present(histogram, `${vertices(known)}, and ${number(histogram.nulls)} ${lacking}`);
  },
  fail: (reason) => present(null, reason),
});

export function showHistogram({ status: { analytics }, version }) {
  const names = Object.keys(analytics).filter((name) => !hasIds(analytics[name].kind));
  const name = choose(byId("histogram-name"), names);
  byId("depths").hidden = !name;
  kind = analytics[name]?.kind;
  fill(byId("histogram-title"), TITLES[kind] ?? "Values");
  const scale = isLogarithmic() ? "log" : "linear";
  refresher.refresh(name ? `${analyticPath(name)}/histogram?scale=${scale}` : null, version);
}

new ResizeObserver(draw).observe(chart);
