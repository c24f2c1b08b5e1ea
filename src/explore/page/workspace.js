// The panes side by side: opening, closing and resizing them.
//
// `make` gives a pane's view: its `content`, a `light` that shows what is chosen, and perhaps a
// `detail` and `tools` for its heading. A view with `showFunction` outlives a change of function.

const PANES = {
  functions: { title: "Functions", size: 16, make: functionsPane },
  source: { title: "Source", size: 50, make: sourcePane },
  ir: { title: "IR", size: 42, make: irPane },
  cranelift: { title: "Cranelift", size: 36, make: craneliftPane },
  machine: { title: "Machine code", size: 38, make: machinePane },
  cfg: { title: "CFG", size: 36, make: cfgPane },
  ssapre: { title: "SSAPRE", size: 36, make: prePane },
  copies: { title: "Copies", size: 28, make: copiesPane },
  remarks: { title: "Remarks", size: 32, make: remarksPane },
  // It lies under the others, and its size is a percentage of the height.
  flames: { title: "Flame graph", size: 20, make: flamePane },
};
const STEP_PANES = ["ir", "cfg"];
const SMALLEST_PANE = 90;

// The open panes, each with its `element` and its `view`.
const openPanes = new Map();

const paneNames = () => Object.keys(PANES).filter((name) => name !== "flames" || data.profile);
const isNarrow = () => matchMedia("(max-width: 800px)").matches;

function firstPanes() {
  const names = data.profile ? ["source", "machine", "flames"] : ["source", "ir"];
  return new Map((isNarrow() ? names : ["functions", ...names]).map((name) => [name, PANES[name].size]));
}

function openPane(name) {
  if (!state.panes.has(name)) togglePane(name);
}

function togglePane(name) {
  if (!state.panes.delete(name)) state.panes.set(name, PANES[name].size);
  change({}, []);
}

function fillPane(name, pane) {
  const { title, make } = PANES[name];
  pane.view = make();
  const { detail, tools, content } = pane.view;
  const close = html("button", { class: "close", "aria-label": `Close ${title}`, onclick: () => togglePane(name) }, "×");
  refill(pane.element, html("h2", {}, html("b", {}, title), html("span", { title: detail ?? "" }, detail), tools, close), content);
}

// Opens and closes panes to match the state, and makes anew those that are `stale`.
function arrangePanes(stale) {
  for (const [name, pane] of openPanes) {
    if (state.panes.has(name)) continue;
    pane.element.remove();
    openPanes.delete(name);
  }
  document.querySelectorAll(".splitter").forEach((splitter) => splitter.remove());
  let previous;
  for (const name of paneNames().filter((it) => state.panes.has(it))) {
    const isNew = !openPanes.has(name);
    if (isNew) openPanes.set(name, { name, element: html("section", { class: "pane", id: `pane-${name}` }) });
    const pane = openPanes.get(name);
    // Moving a pane that is in place would lose its scrolling.
    if (isNew && name === "flames") byId("panes").after(pane.element);
    else if (isNew && previous) previous.element.after(pane.element);
    else if (isNew) byId("panes").prepend(pane.element);
    if (previous) pane.element.before(splitter(previous, pane));
    if (isNew || stale.includes(name)) fillPane(name, pane);
    previous = pane;
  }
  sizePanes();
  const toggle = (name, index) => html("button", { "aria-pressed": state.panes.has(name), title: `Key ${(index + 1) % 10}`, onclick: () => togglePane(name) }, PANES[name].title);
  refill(byId("toggles"), paneNames().map(toggle));
}

function sizePanes() {
  for (const [name, { element }] of openPanes) element.style.flexGrow = state.panes.get(name);
  byId("panes").style.flexGrow = 100 - (state.panes.get("flames") ?? 0);
}

// The bar between two panes, which the pointer or the arrow keys move.
function splitter(before, after) {
  const isUnder = after.name === "flames";
  const isUpright = () => !isUnder && !isNarrow();
  const extent = (element) => element.getBoundingClientRect()[isUpright() ? "width" : "height"];
  const move = (pixels) => {
    const [first, second] = [isUnder ? byId("panes") : before.element, after.element].map(extent);
    const total = isUnder ? 100 : state.panes.get(before.name) + state.panes.get(after.name);
    const wanted = Math.max(SMALLEST_PANE, Math.min(first + second - SMALLEST_PANE, second - pixels));
    state.panes.set(after.name, (total * wanted) / (first + second));
    if (!isUnder) state.panes.set(before.name, total - state.panes.get(after.name));
    sizePanes();
  };
  const element = html("div", {
    class: classes({ splitter: true, under: isUnder }),
    role: "separator",
    tabindex: 0,
    "aria-label": `Resize ${PANES[after.name].title}`,
    onpointerdown: (event) => element.setPointerCapture(event.pointerId),
    onpointermove(event) {
      const { x, y, width, height } = element.getBoundingClientRect();
      if (element.hasPointerCapture(event.pointerId)) move(isUpright() ? event.clientX - x - width / 2 : event.clientY - y - height / 2);
    },
    onpointerup: writeAddress,
    onkeydown(event) {
      const pixels = { ArrowLeft: -40, ArrowUp: -40, ArrowRight: 40, ArrowDown: 40 }[event.key];
      if (pixels) move(pixels);
      writeAddress();
    },
  });
  return element;
}
