// The search box. Its path is drawn as a chain and on the map, and is kept current.

import { getJson } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { Refresher } from "./refresher.js";
import { count, number } from "./format.js";
import { addressOf, Chain } from "./links.js";
import { onPick, showRoute } from "./map.js";

const [form, source, target] = ["search-form", "source", "target"].map(byId);
const chain = new Chain(byId("route"), () => show(answer));
let question = null;
let version = null;
let answer = null;

function fail(reason) {
  fill(byId("route"), html("p", { class: "problem" }, reason));
  fill(byId("route-length"));
  showRoute([]);
}

function show(search) {
  answer = search;
  const { found, path, distance, missing, epoch } = search;
  if (missing) return fail(`There is no vertex ${missing.map((id) => `“${id}”`).join(" or ")}.`);
  if (!found) return fail(`There is no path at epoch ${number(epoch)}.`);
  fill(byId("route"), chain.of(path));
  fill(byId("route-length"), `distance ${number(distance)} · ${count(path.length - 1, "hop")}`);
  showRoute(path);
}

const refresher = new Refresher({ ask: getJson, show, fail });

export function showSearch(reading) {
  // Beside the map where there is one, and otherwise after the analytics.
  const before = byId(byId("tree").hidden ? "analytics" : "cost");
  if (before.nextElementSibling !== byId("search")) before.after(byId("search"));
  version = reading.version;
  refresher.refresh(question, version);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const query = { source: source.value, target: target.value, weighted: byId("weighted").checked };
  chain.fold();
  question = `v1/search?${new URLSearchParams(query)}`;
  refresher.refresh(question, version);
});

onPick((id, root) => {
  source.value ||= root ?? id;
  target.value = id;
  form.requestSubmit();
  location.hash = addressOf(id);
});
