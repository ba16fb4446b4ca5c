// The map: a tree on a canvas, with the searched path over it.

import { byId, fill } from "./dom.js";
import { number } from "./format.js";

const PADDING = 22;
const REACH = 18; // of the pointer, in pixels

const canvas = byId("map");
let sites = new Map();
let isGeographic = false;
let route = [];

export function showSites(newSites, geographic) {
  [sites, isGeographic] = [newSites, geographic];
  canvas.hidden = !sites.size;
  draw();
}

export function showRoute(ids) {
  route = ids;
  draw();
}

/** `pick` is given the id of a clicked site, and the root's. */
export function onPick(pick) {
  canvas.addEventListener("click", (event) => {
    const site = pointed(event);
    if (site) pick(site.id, [...sites.values()].find(({ isRoot }) => isRoot)?.id);
  });
}

function extent(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { middle: (low + high) / 2, span: high - low };
}

/** Give each site its `place` on the canvas. */
function project(all, width, height) {
  const [across, up] = [extent(all.map(({ x }) => x)), extent(all.map(({ y }) => y))];
  const squeeze = isGeographic ? Math.cos((up.middle * Math.PI) / 180) : 1;
  const unit =
    Math.max((squeeze * across.span) / (width - 2 * PADDING), up.span / (height - 2 * PADDING)) || 1;
  for (const site of all) {
    const [right, above] = [squeeze * (site.x - across.middle), site.y - up.middle];
    site.place = [width / 2 + right / unit, height / 2 - above / unit];
  }
}

function draw() {
  const { clientWidth: width, clientHeight: height } = canvas;
  if (!sites.size || !width) return;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineCap = pen.lineJoin = "round";

  const style = getComputedStyle(canvas);
  const [near, far, paper, ink, accent, muted] = ["near", "far", "stage", "ink", "route", "muted"]
    .map((name) => style.getPropertyValue(`--${name}`));
  function line(places, colour, thickness) {
    pen.beginPath();
    for (const place of places) pen.lineTo(...place);
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness });
    pen.stroke();
  }
  function dot({ place }, colour, radius) {
    pen.beginPath();
    pen.arc(...place, radius, 0, 2 * Math.PI);
    pen.fillStyle = colour;
    pen.fill();
  }
  function marker(site, colour) {
    dot(site, paper, 9);
    dot(site, colour, 7);
    dot(site, paper, 2.5);
  }

  const all = [...sites.values()].sort((a, b) => a.carries - b.carries);
  project(all, width, height);
  const thinnest = Math.min(2, Math.max(0.4, Math.sqrt((width * height) / all.length) / 13));
  const farthest = Math.max(...all.map(({ distance }) => distance)) || 1;
  const shades = Array.from(
    { length: 21 },
    (_, step) => `color-mix(in oklab, ${near}, ${far} ${5 * step}%)`,
  );
  for (const site of all) {
    const colour = site.carries ? shades[Math.round((20 * site.distance) / farthest)] : muted;
    const thickness = thinnest * (0.9 + 5 * Math.sqrt(site.carries / all.at(-1).carries));
    if (site.parent) line([site.place, site.parent.place], colour, thickness);
    dot(site, colour, 1.4 * thinnest);
  }

  const stops = route.map((id) => sites.get(id)).filter(Boolean);
  const places = stops.map(({ place }) => place);
  line(places, paper, 6);
  line(places, accent, 2.5);
  for (const root of all.filter(({ isRoot }) => isRoot)) marker(root, ink);
  for (const end of [route[0], route.at(-1)]) if (sites.has(end)) marker(sites.get(end), accent);
}

function pointed({ offsetX, offsetY }) {
  let [nearest, least] = [null, REACH];
  for (const site of sites.values()) {
    const away = Math.hypot(site.place[0] - offsetX, site.place[1] - offsetY);
    if (away < least) [nearest, least] = [site, away];
  }
  return nearest;
}

function describe({ id, carries, distance }) {
  return `${id} · ${carries ? `${number(distance)} from the root` : "not in the tree"}`;
}

canvas.addEventListener("pointermove", (event) => {
  const site = pointed(event);
  fill(byId("pointed"), site && describe(site));
});
canvas.addEventListener("pointerleave", () => fill(byId("pointed")));
new ResizeObserver(draw).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
