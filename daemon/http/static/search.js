// The search box. Its path is drawn as a chain and on the map, and is kept current.

import { getJson } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { Refresher } from "./refresher.js";
import { count, number } from "./format.js";
import { onPick, showRoute } from "./map.js";

const FIRST_STOPS_AT_EACH_END = 10;

const [form, source, target] = ["search-form", "source", "target"].map(byId);
let question = null;
let version = null;
let answer = null;
let stopsAtEachEnd = FIRST_STOPS_AT_EACH_END;

function chain(path) {
  const stop = (id) => html("li", {}, html("span", {}, id));
  const skipped = path.length - 2 * stopsAtEachEnd;
  if (skipped < 2) return path.map(stop);
  return [
    ...path.slice(0, stopsAtEachEnd).map(stop),
    html("li", {}, html("button", {}, `${number(skipped)} more`)),
    ...path.slice(-stopsAtEachEnd).map(stop),
  ];
}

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
  fill(byId("route"), html("ol", { class: "chain" }, chain(path)));
  fill(byId("route-length"), `distance ${number(distance)} · ${count(path.length - 1, "hop")}`);
  showRoute(path);
}

const refresher = new Refresher({ ask: getJson, show, fail });

export function showSearch(reading) {
  version = reading.version;
  refresher.refresh(question, version);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const query = { source: source.value, target: target.value, weighted: byId("weighted").checked };
  stopsAtEachEnd = FIRST_STOPS_AT_EACH_END;
  question = `v1/search?${new URLSearchParams(query)}`;
  refresher.refresh(question, version);
});

byId("route").addEventListener("click", ({ target: clicked }) => {
  if (!clicked.matches("button")) return;
  stopsAtEachEnd *= 10;
  show(answer);
});

onPick((id, root) => {
  source.value ||= root ?? id;
  target.value = id;
  form.requestSubmit();
});
