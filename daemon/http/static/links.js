// Ids as links. The chosen vertex is in the address, so Back retraces a walk and a link shares it.

import { html } from "./dom.js";
import { number } from "./format.js";

const FIRST_STOPS_AT_EACH_END = 10;

export const addressOf = (id) => `#${new URLSearchParams({ id })}`;

export const chosenId = () => new URLSearchParams(location.hash.slice(1)).get("id") || null;

export const link = (id) => html("a", { class: "id", href: addressOf(id), title: id }, id);

/** A path as a row of links. A long one folds in the middle, and unfolds tenfold at each click. */
export class Chain {
  #stopsAtEachEnd = FIRST_STOPS_AT_EACH_END;

  /** `redraw` is called when a fold within `element` has been clicked. */
  constructor(element, redraw) {
    element.addEventListener("click", ({ target }) => {
      if (!target.matches(".chain button")) return;
      this.#stopsAtEachEnd *= 10;
      redraw();
    });
  }

  fold() {
    this.#stopsAtEachEnd = FIRST_STOPS_AT_EACH_END;
  }

  of(path) {
    const stops = (ids) => ids.map((id) => html("li", {}, link(id)));
    const skipped = path.length - 2 * this.#stopsAtEachEnd;
    if (skipped < 2) return html("ol", { class: "chain" }, stops(path));
    return html(
      "ol",
      { class: "chain" },
      stops(path.slice(0, this.#stopsAtEachEnd)),
      html("li", {}, html("button", { class: "plain" }, `${number(skipped)} more`)),
      stops(path.slice(-this.#stopsAtEachEnd)),
    );
  }
}
