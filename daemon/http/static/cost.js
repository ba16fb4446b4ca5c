// The chosen tree's cost over time, against its lower bound where it has one.

import { lineChart } from "./charts.js";
import { byId, fill, html } from "./dom.js";
import { number, percent } from "./format.js";
import { History } from "./history.js";
import { treeNames } from "./tree.js";

let histories = new Map();

const figure = (key, title, value) =>
  html(
    "div",
    {},
    html("p", { class: "figure" }, number(value)),
    html("p", { class: `note key ${key}` }, title),
  );

function gap(cost, bound) {
  if (cost <= bound) return "optimal";
  return bound > 0 && `${percent(cost / bound - 1)} above the bound`;
}

export function showCost({ status: { analytics }, now }) {
  // Under other parameters it is another problem, and its history starts afresh.
  const key = (name) => JSON.stringify([name, analytics[name]?.parameters]);
  const names = treeNames(analytics);
  histories = new Map(names.map(key).map((each) => [each, histories.get(each) ?? new History(60)]));
  for (const name of names) {
    const history = histories.get(key(name));
    const { cost, objective, lower_bound: bound } = analytics[name].summary;
    if (Number.isFinite(objective ?? cost)) history.record(now, objective ?? cost, bound);
  }
  const name = byId("tree-name").value;
  const points = histories.get(key(name))?.points ?? [];
  byId("cost").hidden = !points.length;
  if (!points.length) return;

  const [, value, bound] = points.at(-1);
  const title = "objective" in analytics[name].summary ? "Objective" : "Cost";
  const isBounded = Number.isFinite(bound);
  fill(byId("cost-title"), title);
  fill(byId("cost-gap"), isBounded && gap(value, bound));
  fill(
    byId("cost-figures"),
    figure("value", "this tree", value),
    isBounded && figure("bound", "lower bound", bound),
  );
  fill(byId("cost-chart"), lineChart(byId("cost-chart"), `${title} over time`, points));
}
