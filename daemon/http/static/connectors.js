// Sources and sinks: how each is doing, and what is wrong with it.

import { byId, fill, html, pill } from "./dom.js";
import { brief, bytes, count, number } from "./format.js";

const TONES = { running: "good", stopped: "bad" };

function rejections({ rejected, last_rejection: last }) {
  if (!last) return null;
  const headline = html("strong", {}, `${number(rejected)} rejected.`);
  const reason = last.reason.includes(last.origin) ? last.reason : `${last.origin}: ${last.reason}`;
  return html("p", { class: "rejection" }, headline, ` The latest: ${reason}`);
}

function row(name, role, state, facts, problems, tally = {}) {
  const late = tally.late && `${number(tally.late)} too late`;
  return html(
    "li",
    {},
    html("div", { class: "spread" }, html("h3", {}, name), pill(state, TONES[state] ?? "warn")),
    html("p", { class: "note" }, [role, ...facts, late].filter(Boolean).join(" · ")),
    problems.filter(Boolean).map((problem) => html("p", { class: "problem" }, problem)),
    rejections(tally),
  );
}

export function showConnectors({ status, rate }) {
  function flow(source) {
    const [applied, rejected] = ["applied", "rejected"].map((outcome) =>
      rate("events_total", { source, outcome }),
    );
    return [`${brief(applied ?? 0)} events/s`, rejected && `${brief(rejected)} rejected/s`];
  }
  const held = (state) => (status.paused && state === "running" ? "paused" : state);

  const sources = Object.entries(status.sources).map(([name, source]) => {
    const lag = source.kind === "kafka" ? count(source.lag, "record") : bytes(source.lag);
    const refused = Object.entries(source.refused ?? {}).map(([file, reason]) =>
      reason.includes(file) ? reason : `${file}: ${reason}`,
    );
    const facts = [...flow(name), `${lag} behind`];
    const problems = [source.problem, source.warning, ...refused];
    return row(name, `${source.kind} source`, held(source.state), facts, problems, source);
  });
  const followers = count(status.followers.connected, "follower");
  const api = row("http", "API", held("running"), [...flow("http"), followers], [], status.posted);
  const sinks = Object.entries(status.sinks).map(([name, { kind, state, lag, problem }]) =>
    row(name, `${kind} sink`, state, [`${count(lag, "epoch")} behind`], [problem]),
  );
  fill(byId("connectors"), sources, api, sinks);
  fill(byId("queue"), `${bytes(status.queue_bytes)} queued`);
}
