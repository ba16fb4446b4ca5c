// Building elements. A string always becomes a text node: nothing on this page is parsed as HTML.

export const byId = (id) => document.getElementById(id);

const isShown = (child) => child !== null && child !== undefined && child !== false;

function built(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(isShown));
  return element;
}

export const html = (tag, attributes, ...children) =>
  built(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  built(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const pill = (text, tone) => html("span", { class: `pill ${tone}` }, text);

/** Give an element these children. What is unchanged stays, with its selection and scrolling. */
export function fill(element, ...children) {
  keepingFocus(element, () => patch(element, html("div", {}, ...children)));
}

/** If `change` moves or replaces the link or button that has the focus, its like gets it back. */
export function keepingFocus(element, change) {
  const focused = document.activeElement;
  if (!element.contains(focused)) return change();
  const identity = (each) =>
    ["href", "name", "value"].map((name) => each.getAttribute(name)).join();
  const home = focused.closest("article") ?? element;
  change();
  if (document.activeElement === focused) return;
  const others = [...(home.isConnected ? home : element).querySelectorAll("a, button")];
  others.find((each) => identity(each) === identity(focused))?.focus({ preventScroll: true });
}

function patch(element, model) {
  const [present, wanted] = [[...element.childNodes], [...model.childNodes]];
  wanted.forEach((node, at) => {
    if (!present[at]) element.append(node);
    else if (present[at].cloneNode().isEqualNode(node.cloneNode())) patch(present[at], node);
    else present[at].replaceWith(node);
  });
  for (const node of present.slice(wanted.length)) node.remove();
}

/** Offer these names in a select, and return the chosen one. */
export function choose(select, names) {
  const chosen = names.includes(select.value) ? select.value : names[0];
  fill(
    select,
    names.map((name) => html("option", {}, name)),
  );
  if (select.value !== chosen) select.value = chosen;
  return chosen;
}
