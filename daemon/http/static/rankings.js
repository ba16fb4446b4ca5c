// The top ten of each analytic whose values are numbers.

import { analyticPath, getJson } from "./api.js";
import { html } from "./dom.js";
import { number } from "./format.js";
import { hasIds, isDistance } from "./kinds.js";
import { link } from "./links.js";
import { Refresher } from "./refresher.js";

const rankings = new Map(); // by analytic: `{refresher, order, rows, problem}`

const isRanked = (analytic) =>
  analytic && !hasIds(analytic.kind) && analytic.summary.state !== "failed";

function start(redraw) {
  const ranking = { order: "desc", rows: null };
  function present(rows, problem) {
    Object.assign(ranking, { rows, problem });
    redraw();
  }
  const [show, fail] = [({ rows }) => present(rows), (reason) => present([], reason)];
  ranking.refresher = new Refresher({ ask: getJson, show, fail });
  return ranking;
}

/** `redraw` is called whenever an answer has come. */
export function refreshRankings({ status: { analytics }, version }, redraw) {
  for (const name of rankings.keys()) if (!isRanked(analytics[name])) rankings.delete(name);
  for (const name of Object.keys(analytics).filter((each) => isRanked(analytics[each]))) {
    if (!rankings.has(name)) rankings.set(name, start(redraw));
    const { refresher, order } = rankings.get(name);
    refresher.refresh(`${analyticPath(name)}/top?order=${order}`, version);
  }
}

export function setOrder(name, order) {
  rankings.get(name).order = order;
}

export function rankingOf(name, kind) {
  const { rows, order, problem } = rankings.get(name) ?? {};
  if (problem) return html("p", { class: "note" }, problem);
  if (!rows?.length) return null;
  const words = isDistance(kind) ? ["Farthest", "Nearest"] : ["Highest", "Lowest"];
  const buttons = ["desc", "asc"].map((value, at) =>
    html("button", { class: "plain", name, value, "aria-pressed": value === order }, words[at]),
  );
  const lines = rows.map(({ id, value }) =>
    html("li", {}, link(id), html("span", {}, number(value))),
  );
  return [html("div", { class: "orders" }, buttons), html("ol", { class: "listing" }, lines)];
}

/** A vertex to start from: the highest in rank, or else a source, or else any that is listed. */
export function suggestedId(analytics) {
  const first = (name) => rankings.get(name)?.rows?.[0]?.id;
  const names = Object.keys(analytics);
  const ranked = names.find((name) => analytics[name].kind === "pagerank" && rankings.has(name));
  if (ranked) return first(ranked) ?? null;
  const origins = names.map((name) => {
    const { parameters, summary } = analytics[name];
    return summary.reached === 0 ? null : (parameters?.source ?? parameters?.root);
  });
  return (
    [...origins, ...names.map(first)].find((id) => id !== null && id !== undefined)?.toString() ??
    null
  );
}
