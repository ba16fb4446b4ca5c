// The clock by which edges expire, if they do.

import { byId, fill, html } from "./dom.js";
import { duration } from "./format.js";

const fact = (name, value) => html("div", {}, html("dt", {}, name), html("dd", {}, value));

function moment(seconds) {
  const date = new Date(1000 * seconds);
  return date.toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "long" });
}

export function showExpiry({ status: { expiry } }) {
  byId("expiry").hidden = !expiry;
  if (!expiry) return;
  const { mode, ttl, clock, lag, held_by } = expiry;
  fill(
    byId("expiry-facts"),
    fact("Edges last", ttl === null ? "for ever" : duration(ttl)),
    fact(
      `${mode === "wall" ? "Wall" : "Event"} clock, at this epoch`,
      clock === null ? "not known yet" : moment(clock),
    ),
    lag !== null && fact("Behind by", duration(lag)),
    held_by !== null && fact("Held back by", held_by),
  );
}
