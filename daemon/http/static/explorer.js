// Choosing a vertex, and keeping the drawing of its neighbourhood current.

import { getJson } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { MOST_EDGES, showDrawing } from "./drawing.js";
import { count, number } from "./format.js";
import { labelPill } from "./labels.js";
import { addressOf, chosenId } from "./links.js";
import { suggestedId } from "./rankings.js";
import { Refresher } from "./refresher.js";
import { showEdges, showVertex } from "./vertex.js";

const PIXELS_A_VERTEX = 9000;
const [FEWEST_VERTICES, MOST_VERTICES] = [20, 250];

const [input, depth, direction, more] = ["vertex-id", "depth", "direction", "draw-more"].map(byId);
let reading = null;
let suggested = null; // stands in until a vertex is chosen
let id = null;
let crowding = 1;

function limit() {
  const { clientWidth, clientHeight } = byId("drawing");
  const roomFor = Math.max(
    FEWEST_VERTICES,
    Math.round((clientWidth * clientHeight) / PIXELS_A_VERTEX),
  );
  return Math.min(MOST_VERTICES, crowding * roomFor);
}

function extent({ vertices, edges, truncated, epoch }) {
  return [
    `${count(vertices.length, "vertex", "vertices")} and ${count(edges.length, "edge")}`,
    ` at epoch ${number(epoch)}.`,
    truncated && " There are more; these are the nearest, in order of id.",
    edges.length > MOST_EDGES && ` Only ${number(MOST_EDGES)} edges are drawn.`,
  ];
}

function present(neighbourhood, message) {
  const labels = [...new Set(neighbourhood?.labels.map(([, label]) => label))].sort();
  showDrawing(neighbourhood);
  showEdges(neighbourhood);
  fill(byId("legend"), labels.map(labelPill));
  fill(byId("explorer-message"), message);
  fill(byId("explorer-note"), neighbourhood && extent(neighbourhood));
  more.hidden = !neighbourhood?.truncated || limit() === MOST_VERTICES;
}

const refresher = new Refresher({
  ask: getJson,
  show: (answer) => present({ ...answer, directed: reading.status.directed }),
  fail(reason) {
    suggested = null;
    present(null, html("span", { class: "problem" }, reason));
  },
});

function refresh() {
  if (!reading) return;
  suggested ??= suggestedId(reading.status.analytics);
  const wanted = chosenId() ?? suggested;
  if (wanted !== id) {
    [id, crowding] = [wanted, 1];
    if (chosenId()) input.value = id;
  }
  showVertex(id, reading);
  const query = {
    id,
    depth: depth.value,
    direction: direction.value,
    limit: limit(),
    labels: true,
  };
  refresher.refresh(id && `v1/neighbours?${new URLSearchParams(query)}`, reading.version);
  if (!id) present(null, "Type a vertex's id, or click one anywhere on this page.");
}

export function showExplorer(latest) {
  reading = latest;
  direction.hidden = !reading.status.directed;
  refresh();
}

byId("explorer-form").addEventListener("submit", (event) => {
  event.preventDefault();
  location.hash = addressOf(input.value);
});

more.addEventListener("click", () => {
  crowding *= 2;
  refresh();
});

// A link may be far from the drawing, and may be gone once its vertex is shown.
document.addEventListener("click", ({ target, ctrlKey, metaKey, shiftKey }) => {
  if (!target.matches("a.id") || ctrlKey || metaKey || shiftKey) return;
  byId("vertex-name").focus({ preventScroll: true });
  byId("explorer").scrollIntoView({ block: "nearest" });
});

for (const select of [depth, direction]) select.addEventListener("change", refresh);
addEventListener("hashchange", refresh);
