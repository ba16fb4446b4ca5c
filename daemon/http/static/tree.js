// The tree panel: a map where the tree has coordinates and is small, else the daemon's drawing.

import { analyticPath, get, getJson, Refusal, vertexPath } from "./api.js";
import { byId, choose, fill, pill } from "./dom.js";
import { Refresher } from "./refresher.js";
import { number } from "./format.js";
import { isTree } from "./kinds.js";
import { showSites } from "./map.js";
import { sitesOf } from "./sites.js";

// An export has a row for each vertex of the graph. As SVG it is a tenth the size of GeoJSON.
const MOST_ON_MAP = 20_000;
const MOST_UNASKED = 200_000;

const picture = byId("picture");
let vertices = 0;
let requested = null;

export const treeNames = (analytics) =>
  Object.keys(analytics).filter((name) => isTree(analytics[name].kind));

const epochOf = (response) => Number(response.headers.get("Tidegraph-Epoch"));

/** GeoJSON does not say whether its coordinates are degrees; a vertex does. */
async function isGeographic(sites) {
  const leaf = [...sites.values()].findLast(({ carries }) => carries === 1);
  if (!leaf) return false;
  const vertex = await getJson(`${vertexPath(leaf.id)}&edges=false`).catch(() => null);
  return "lat" in (vertex?.attributes ?? {});
}

async function ask(name) {
  const path = `${analyticPath(name)}/tree?format=`;
  if (vertices <= MOST_ON_MAP) {
    try {
      const response = await get(`${path}geojson`);
      const sites = sitesOf(await response.json());
      return { epoch: epochOf(response), sites, geographic: await isGeographic(sites) };
    } catch (error) {
      const lacksCoordinates = error instanceof Refusal && error.status === 400;
      if (!lacksCoordinates) throw error;
    }
  }
  const response = await get(`${path}svg`);
  return { epoch: epochOf(response), drawing: await response.blob() };
}

function present({ sites = new Map(), geographic, drawing }, note) {
  URL.revokeObjectURL(picture.src);
  if (drawing) picture.src = URL.createObjectURL(drawing);
  picture.hidden = !drawing;
  showSites(sites, geographic);
  fill(byId("tree-note"), note);
}

function show(tree) {
  let note = "An edge is the wider the more it carries.";
  if (tree.sites) note = tree.sites.size ? `${note} Click a site for its path.` : "It is empty.";
  present(tree, `As of epoch ${number(tree.epoch)}. ${note}`);
}

const refresher = new Refresher({ ask, show, fail: (reason) => present({}, reason) });

export function showTree({ status, version }) {
  const name = choose(byId("tree-name"), treeNames(status.analytics)) ?? null;
  const summary = status.analytics[name]?.summary ?? {};
  vertices = status.vertices;
  byId("tree").hidden = !name;
  fill(
    byId("tree-state"),
    summary.refining === true && pill("refining", "kind"),
    summary.unserved > 0 && pill(`${number(summary.unserved)} unserved`, "warn"),
  );

  const isHuge = vertices > MOST_UNASKED;
  byId("draw-anyway").hidden = !isHuge;
  if (!isHuge) {
    refresher.refresh(name, version);
  } else if (requested?.name === name) {
    refresher.refresh(name, requested.version);
  } else {
    refresher.refresh(null);
    present({}, `With ${number(vertices)} vertices, the tree is drawn only on request.`);
  }
  byId("draw-anyway").onclick = () => {
    requested = { name, version };
    refresher.refresh(null);
    refresher.refresh(name, version);
    fill(byId("tree-note"), "Drawing…");
  };
}
