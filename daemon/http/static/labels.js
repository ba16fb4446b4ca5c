// Labels' colours. Each has the one that its text gives, or the next if another label took that.

import { html } from "./dom.js";

const HUES = 5;
const seen = new Map();

export function hueOf(label) {
  if (!seen.has(label)) {
    let hue = [...label].reduce((sum, letter) => sum + letter.codePointAt(0), 0) % HUES;
    while (seen.size < HUES && [...seen.values()].includes(hue)) hue = (hue + 1) % HUES;
    seen.set(label, hue);
  }
  return `hue-${seen.get(label)}`;
}

export const labelPill = (label) =>
  html("span", { class: `pill label ${hueOf(label)}`, title: label }, label);
