// A neighbourhood as SVG. Each vertex is a link, and keeps its element so that it can glide.

import { byId, fill, keepingFocus, svg } from "./dom.js";
import { number } from "./format.js";
import { hueOf } from "./labels.js";
import { arrange, collide, fit } from "./layout.js";
import { addressOf } from "./links.js";

export const MOST_EDGES = 1500;
const LONGEST_NAME = 18;
const LETTER_WIDTH = 6.7;
const BOX_HEIGHT = 38;
const ABOVE = 7; // a dot is this far above the middle of its box, and its name is below

const [stage, edgeLayer, vertexLayer] = ["drawing", "drawn-edges", "drawn-vertices"].map(byId);
const NOTHING = { vertices: [], edges: [], labels: [] };
let shown = NOTHING;
let paths = [];
let shape = null; // what `drawn` was laid out for
let drawn = new Map(); // by id: `{element, point, box}`

export function showDrawing(neighbourhood) {
  shown = neighbourhood ?? NOTHING;
  draw();
}

/** The edges along these lists of ids stand out. */
export function showPaths(lists) {
  paths = lists;
  draw();
}

/** Ids tend to share their start, so the middle goes. */
function shortened(id) {
  const letters = [...id];
  if (letters.length <= LONGEST_NAME) return id;
  return `${letters.slice(0, 9).join("")}…${letters.slice(10 - LONGEST_NAME).join("")}`;
}

function layOut(room) {
  const ids = shown.vertices.map(({ id }) => id);
  const rows = new Map(ids.map((id, row) => [id, row]));
  const pairs = shown.edges.map(([from, to]) => [rows.get(from), rows.get(to)]);
  const wanted = JSON.stringify([ids, pairs, room]);
  if (wanted === shape) return;
  shape = wanted;

  const points = arrange(
    ids.map((id) => drawn.get(id)?.point),
    pairs,
  );
  const sizes = ids.map((id) => [
    Math.max(28, LETTER_WIDTH * shortened(id).length + 10),
    BOX_HEIGHT,
  ]);
  const boxes = fit(points, sizes, room);
  const elementOf = (id) => drawn.get(id)?.element ?? svg("a", { href: addressOf(id) });
  drawn = new Map(
    ids.map((id, row) => [id, { element: elementOf(id), point: points[row], box: boxes[row] }]),
  );
  const elements = [...drawn.values()].map(({ element }) => element);
  keepingFocus(vertexLayer, () => vertexLayer.replaceChildren(...elements));
  stage.getBoundingClientRect(); // so that those that were moved in the document glide too
}

const radiusOf = (id) => (id === shown.vertices[0].id ? 10 : 6.5);

function placeOf(id) {
  const [x, y] = drawn.get(id).box.place;
  return [x, y - ABOVE];
}

/** A name that would cover a nearer vertex's shows only when its own is pointed at. */
function drawVertices() {
  const labelsOf = new Map(shown.vertices.map(({ id }) => [id, []]));
  for (const [id, label] of shown.labels) labelsOf.get(id).push(label);
  const named = [];
  for (const { id, hops } of shown.vertices) {
    const [{ element, box }, labels] = [drawn.get(id), labelsOf.get(id).sort()];
    const isCrowded = named.some((other) => collide(box, other));
    if (!isCrowded) named.push(box);
    const look = [`hops-${Math.min(hops, 2)}`, labels.length && `labelled ${hueOf(labels[0])}`];
    element.setAttribute("class", [...look, isCrowded && "crowded"].filter(Boolean).join(" "));
    element.style.translate = placeOf(id)
      .map((each) => `${each}px`)
      .join(" ");
    fill(
      element,
      svg("title", {}, labels.length ? `${id} (${labels.join(", ")})` : id),
      svg("circle", { class: "halo", r: radiusOf(id) + 6 }),
      svg("circle", { class: "dot", r: radiusOf(id) }),
      svg("text", { y: radiusOf(id) + 14, "aria-hidden": true }, shortened(id)),
    );
  }
}

/** From rim to rim. Directed edges bend to their right, so that two opposite ones stay apart. */
function course(from, to) {
  const [[x, y], [endX, endY]] = [placeOf(from), placeOf(to)];
  if (from === to) return `M${x - 5},${y - 5}c-16,-26 26,-26 11,-2`;
  const bend = shown.directed ? 0.07 : 0;
  const via = [(x + endX) / 2 - bend * (endY - y), (y + endY) / 2 + bend * (endX - x)];
  const rim = (place, id) => {
    const share = (radiusOf(id) + 2) / (Math.hypot(via[0] - place[0], via[1] - place[1]) || 1);
    return place.map((each, axis) => each + share * (via[axis] - each));
  };
  return `M${rim([x, y], from)}Q${via} ${rim([endX, endY], to)}`;
}

function drawEdges() {
  const key = (...ends) => JSON.stringify(ends.sort());
  const steps = new Set(
    paths.flatMap((path) =>
      path.flatMap((id, at) => (at && drawn.has(id) ? key(path[at - 1], id) : [])),
    ),
  );
  const pointed =
    vertexLayer.querySelector("a:hover") ?? vertexLayer.querySelector(":focus-visible");
  const edges = shown.edges.slice(0, MOST_EDGES).map(([from, to, weight]) => {
    const isPointed = [from, to].some((id) => drawn.get(id).element === pointed);
    const look = steps.has(key(from, to)) ? "on-path" : isPointed ? "pointed" : "usual";
    const arrow = shown.directed ? { "marker-end": `url(#arrow-${look})` } : {};
    const title = `${from} ${shown.directed ? "→" : "–"} ${to}: ${number(weight)}`;
    return svg("path", { class: look, d: course(from, to), ...arrow }, svg("title", {}, title));
  });
  fill(edgeLayer, edges);
}

function draw() {
  if (!stage.clientWidth) return;
  layOut([stage.clientWidth, stage.clientHeight]);
  drawVertices();
  drawEdges();
}

// Not on an SVG element: listening for the focus would make that a stop for Tab.
for (const event of ["pointerover", "pointerout", "focusin", "focusout"]) {
  stage.parentElement.addEventListener(event, () => requestAnimationFrame(draw));
}
new ResizeObserver(draw).observe(stage.parentElement);
