// A card for each analytic. A summary may hold any JSON, so nothing here depends on the kind.

import { byId, fill, html, pill } from "./dom.js";
import { number, percent } from "./format.js";

const LONGEST_TEXT = 2000;
const SHORT_TEXT = 16;

function text(value) {
  if (value === null) return "–";
  if (typeof value === "number") return number(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  const whole = typeof value === "string" ? value : JSON.stringify(value);
  return whole.length > LONGEST_TEXT ? `${whole.slice(0, LONGEST_TEXT)}…` : whole;
}

function field([name, value]) {
  const shown = name === "gap" && typeof value === "number" ? percent(value) : text(value);
  return html(
    "div",
    shown.length > SHORT_TEXT ? { class: "long" } : {},
    html("dt", {}, name.replaceAll("_", " ")),
    html("dd", {}, shown),
  );
}

function card([name, { kind, parameters, summary }]) {
  const failed = summary.state === "failed";
  const fields = Object.entries(summary).filter(
    ([key]) => !(failed && ["state", "error"].includes(key)),
  );
  // Not through `text`: an id that is a number takes no separators.
  const settings = Object.entries(parameters ?? {})
    .filter(([, value]) => value !== null && value !== "auto")
    .map(([key, value]) => `${key} ${typeof value === "number" ? value : text(value)}`);
  return html(
    "article",
    { class: fields.length > 4 ? "card wide" : "card" },
    html("header", {}, html("h2", {}, name), failed && pill("failed", "bad"), pill(kind, "kind")),
    failed && html("p", { class: "problem" }, text(summary.error ?? null)),
    html("dl", {}, fields.map(field)),
    html("p", { class: "note" }, settings.join(" · ")),
  );
}

export function showAnalytics({ status }) {
  const cards = Object.entries(status.analytics).map(card);
  const advice = "No analytics yet. Name one in the configuration, or PUT /v1/analytics/{name}.";
  fill(byId("analytics"), cards.length ? cards : html("p", { class: "card note" }, advice));
}
