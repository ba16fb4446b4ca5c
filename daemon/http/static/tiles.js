// The row of headline figures, each with its last minute.

import { sparkline } from "./charts.js";
import { byId, fill, html } from "./dom.js";
import { brief, bytes, count, duration, number } from "./format.js";
import { History } from "./history.js";

const histories = new Map();

function tile(now, title, value, format) {
  if (!histories.has(title)) histories.set(title, new History(60));
  const history = histories.get(title);
  const points = value === null ? history.points : history.record(now, value);
  return html(
    "div",
    { class: "card tile" },
    html("h2", {}, title),
    html("p", { class: "figure" }, value === null ? "–" : format(value)),
    sparkline(points),
  );
}

/** Kafka's lag is in records and a folder's in bytes, so they do not add up: Kafka's goes first. */
function lag(sources) {
  const kafka = sources.filter(({ kind }) => kind === "kafka");
  const total = (kafka.length ? kafka : sources).reduce((sum, source) => sum + source.lag, 0);
  return kafka.length ? ["Kafka lag", total, (n) => count(n, "record")] : ["Lag", total, bytes];
}

export function showTiles({ status, rate, now }) {
  const seen = rate("visibility_seconds_count");
  const tiles = [
    ["Events a second", rate("events_total", { outcome: "applied" }), brief],
    ["Epochs a second", rate("epoch"), brief],
    ["Visible after", seen ? rate("visibility_seconds_sum") / seen : null, duration],
    lag(Object.values(status.sources)),
    ["Vertices", status.vertices, number],
    ["Edges", status.edges, number],
  ];
  fill(byId("tiles"), tiles.map((each) => tile(now, ...each)));
  const graph = `${status.directed ? "directed" : "undirected"} graph`;
  fill(byId("epoch"), `${graph} · epoch ${number(status.epoch)}`);
}
