// One vertex: its labels, its value and path in each analytic, and its edges.

import { analyticPath, getFirstLines, getJson, vertexPath } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { showPaths } from "./drawing.js";
import { count, number, text } from "./format.js";
import { hasIds, hasPaths, isDistance } from "./kinds.js";
import { labelPill } from "./labels.js";
import { Chain, link } from "./links.js";
import { Refresher } from "./refresher.js";

const MOST_MEMBERS = 100;

const panel = byId("vertex-values");
const chain = new Chain(panel, draw);
let chosen = null;
let reading = null;
let listed = null; // the analytic whose component's members are wanted
let answer = null;

/** A value comes together with its path, so that the two are of one epoch. */
async function detail(name, id, value) {
  const kind = reading.status.analytics[name]?.kind;
  if (value !== null && hasPaths(kind)) {
    return { name, kind, ...(await getJson(vertexPath(id, analyticPath(name)))) };
  }
  if (value === null || name !== listed) return { name, kind, value };
  const members = `${analyticPath(name)}/values?${new URLSearchParams({ equals: value })}`;
  return { name, kind, value, members: await getFirstLines(members, MOST_MEMBERS + 1) };
}

async function ask() {
  const vertex = await getJson(`${vertexPath(chosen)}&edges=false`);
  const details = Object.entries(vertex.values).map(([name, value]) =>
    detail(name, vertex.id, value),
  );
  return { ...vertex, details: await Promise.all(details) };
}

function valueOf({ kind, value }) {
  if (value === null) return isDistance(kind) ? "not reached" : "–";
  if (hasIds(kind)) return link(value);
  return kind === "bfs" ? count(value, "hop") : text(value);
}

function membersOf({ name, members }) {
  const toggle = { class: "plain", name, "aria-expanded": Boolean(members) };
  const ids = members
    ?.slice(0, MOST_MEMBERS)
    .map(({ id }) => id)
    .sort();
  const size =
    members?.length > MOST_MEMBERS
      ? `over ${MOST_MEMBERS} members`
      : count(ids?.length ?? 0, "member");
  return [
    html("button", toggle, members ? `Hide ${size}` : "List its members"),
    ids && html("p", { class: "members" }, ids.map(link)),
  ];
}

const row = (name, value, ...below) =>
  html(
    "li",
    {},
    html("div", { class: "spread" }, html("span", { class: "note" }, name), html("b", {}, value)),
    ...below,
  );

function draw() {
  const { labels = [], details = [], attributes = {}, in_degree, out_degree } = answer ?? {};
  const degrees = reading.status.directed
    ? `${number(in_degree ?? 0)} in · ${number(out_degree ?? 0)} out`
    : count(out_degree ?? 0, "edge");
  const aliases = "lat" in attributes ? ["x", "y"] : [];
  fill(byId("vertex-name"), answer?.id ?? chosen ?? "Vertex");
  fill(byId("vertex-degrees"), answer && degrees);
  fill(byId("vertex-labels"), labels.map(labelPill));
  fill(
    panel,
    details.map((each) =>
      row(
        each.name,
        valueOf(each),
        each.path?.length > 1 && chain.of(each.path),
        each.kind === "components" && each.value !== null && membersOf(each),
      ),
    ),
    Object.entries(attributes)
      .filter(([name]) => !aliases.includes(name))
      .map(([name, value]) => row(name, Number(value.toPrecision(10)))),
  );
  showPaths(details.map(({ path }) => path ?? []));
}

function present(vertex) {
  answer = vertex;
  draw();
}

// The drawing asks about the same vertex, and says what is wrong.
const refresher = new Refresher({ ask, show: present, fail: () => present(null) });

export function showVertex(id, latest) {
  if (id !== chosen) chain.fold();
  [chosen, reading] = [id, latest];
  refresher.refresh(id && JSON.stringify([id, listed]), reading.version);
  if (!id) present(null);
}

/** The edges that join a neighbourhood's first vertex to the others, heaviest first. */
export function showEdges(neighbourhood) {
  const { vertices: [centre] = [], edges = [], directed } = neighbourhood ?? {};
  const own = edges.filter(([from, to]) => from === centre.id || to === centre.id);
  const rows = own
    .sort((a, b) => b[2] - a[2])
    .map(([from, to, weight]) => {
      const [way, other] = from === centre.id ? ["to", to] : ["from", from];
      const side = directed && html("span", { class: "note" }, way);
      return html("li", {}, side, link(other), html("span", {}, number(weight)));
    });
  fill(
    byId("vertex-edges"),
    rows.length > 0 && [
      html("h3", { class: "note" }, "Its edges in the drawing, by weight"),
      html("ul", { class: "listing" }, rows),
    ],
  );
}

panel.addEventListener("click", ({ target }) => {
  if (!target.matches("button[name]")) return;
  listed = listed === target.name ? null : target.name;
  showVertex(chosen, reading);
});
