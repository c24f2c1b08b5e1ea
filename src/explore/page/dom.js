// Making elements. A child that is a string becomes a text node, so nothing is ever parsed as markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const byId = (id) => document.getElementById(id);

// The names whose values are true, for a `class` attribute.
const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

// Scrolls `container` so that the stretch from `top` to `bottom` shows, unless it does already.
function reveal(container, top, bottom) {
  if (top < container.scrollTop || bottom > container.scrollTop + container.clientHeight) {
    container.scrollTop = top - container.clientHeight / 3;
  }
}

// Replaces a container's children, and keeps the keyboard's focus at the same place among them.
function refill(container, ...children) {
  const controls = () => [...container.querySelectorAll("button, select, input, [tabindex]")];
  const focused = controls().indexOf(document.activeElement);
  container.replaceChildren(...children.flat());
  controls()[focused]?.focus({ preventScroll: true });
}

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

// The item with the greatest key, and the first of equals.
const greatest = (items, key) => items.reduce((best, item) => (key(item) > key(best) ? item : best), items[0]);

// How strongly to tint something that has this share of the time, from 0 to 1.
const warmth = (share) => (share > 0 ? Math.min(1, 0.08 + 1.4 * Math.sqrt(share)).toFixed(2) : 0);

function checkbox(id, label, isChecked, change) {
  const input = html("input", { type: "checkbox", id, onchange: () => change(input.checked) });
  input.checked = isChecked;
  return html("label", {}, input, ` ${label}`);
}
