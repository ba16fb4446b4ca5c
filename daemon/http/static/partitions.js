// How the graph is shared among the partitions.

import { byId, fill, html } from "./dom.js";
import { brief, count } from "./format.js";

export function showPartitions({ status, rate }) {
  const size = ({ vertices, edges }) => vertices + edges;
  const total = status.partitions.reduce((sum, partition) => sum + size(partition), 0);
  const rows = status.partitions.map((partition, at) => {
    const { vertices, edges } = partition;
    const holds = `${count(vertices, "vertex", "vertices")} · ${count(edges, "out-edge")}`;
    return html(
      "li",
      {},
      html(
        "div",
        { class: "spread" },
        html("h3", {}, `Partition ${at}`),
        html("span", { class: "note" }, holds),
      ),
      html("progress", { max: total || 1, value: size(partition), "aria-label": "Its share" }),
    );
  });
  fill(byId("partitions"), rows);
  const each = (name) => `${brief(rate(`${name}_total`) ?? 0)} ${name}/s`;
  fill(byId("exchange"), `${each("supersteps")} · ${each("messages")}`);
}
