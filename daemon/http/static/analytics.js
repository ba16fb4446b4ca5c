// A card for each analytic. A summary may hold any JSON, so nothing here depends on the kind.

import { byId, fill, html, pill } from "./dom.js";
import { number, percent, text } from "./format.js";
import { link } from "./links.js";
import { rankingOf, refreshRankings, setOrder } from "./rankings.js";

const SHORT_TEXT = 16;
const ID_PARAMETERS = ["source", "sources", "root", "roots"];
const MOST_IDS = 5;

let reading = null;

function field([name, value]) {
  const shown = name === "gap" && typeof value === "number" ? percent(value) : text(value);
  return html(
    "div",
    shown.length > SHORT_TEXT ? { class: "long" } : {},
    html("dt", {}, name.replaceAll("_", " ")),
    html("dd", {}, shown),
  );
}

function setting([key, value]) {
  if (!ID_PARAMETERS.includes(key))
    return [`${key} ${typeof value === "number" ? value : text(value)}`];
  const ids = [value].flat();
  const links = ids.slice(0, MOST_IDS).flatMap((id, at) => [at ? ", " : " ", link(String(id))]);
  return [key, ...links, ids.length > MOST_IDS && ` and ${number(ids.length - MOST_IDS)} more`];
}

function card([name, { kind, parameters, summary }]) {
  const failed = summary.state === "failed";
  const fields = Object.entries(summary).filter(
    ([key]) => !(failed && ["state", "error"].includes(key)),
  );
  const settings = Object.entries(parameters ?? {})
    .filter(([, value]) => value !== null && value !== "auto" && value.length !== 0)
    .flatMap((entry, at) => [at > 0 && " · ", ...setting(entry)]);
  return html(
    "article",
    { class: fields.length > 4 ? "card wide" : "card" },
    html("header", {}, html("h2", {}, name), failed && pill("failed", "bad"), pill(kind, "kind")),
    failed && html("p", { class: "problem" }, text(summary.error ?? null)),
    html("dl", {}, fields.map(field)),
    rankingOf(name, kind),
    html("p", { class: "note" }, settings),
  );
}

function draw() {
  const cards = Object.entries(reading.status.analytics).map(card);
  const advice = "No analytics yet. Name one in the configuration, or PUT /v1/analytics/{name}.";
  fill(byId("analytics"), cards.length ? cards : html("p", { class: "card note" }, advice));
}

export function showAnalytics(latest) {
  reading = latest;
  refreshRankings(reading, draw);
  draw();
}

byId("analytics").addEventListener("click", ({ target }) => {
  if (!target.matches(".orders button")) return;
  setOrder(target.name, target.value);
  showAnalytics(reading);
});
