// The tabs of the side panel. Each gives its `content`, and a `light` that shows what is chosen.

function canvas(drawing) {
  const element = html("div", { class: "canvas" }, drawing);
  const size = drawing.viewBox.baseVal;
  let scale = 1;
  const zoom = (wanted) => {
    scale = wanted;
    drawing.setAttribute("width", size.width * scale);
    drawing.setAttribute("height", size.height * scale);
  };
  const fit = (height) => Math.min(1, (element.clientWidth - 16) / size.width, height / size.height);
  // A wide graph shrinks at first, but only as far as it stays readable.
  requestAnimationFrame(() => fit(Infinity) > 0.6 && zoom(fit(Infinity)));
  const tools = [
    html("button", { "aria-label": "Zoom out", onclick: () => zoom(scale / 1.25) }, "−"),
    html("button", { "aria-label": "Zoom in", onclick: () => zoom(scale * 1.25) }, "+"),
    html("button", { onclick: () => zoom(fit(element.clientHeight - 4)) }, "Fit"),
  ];
  const show = (node) => {
    if (!node) return;
    reveal(element, scale * (node.y - node.height), scale * (node.y + node.height));
    element.scrollLeft = scale * node.x - element.clientWidth / 2;
  };
  return { element, tools, show };
}

// The blocks that a value is live into, and the edges that carry it, by walking back from its uses.
function liveRange(value, rows, nodes, edges) {
  const [defines, liveIn, carriers, pending] = [new Set(), new Set(), new Set(), []];
  if (state.step.parameters.includes(value)) defines.add(nodes[0].id);
  const incoming = Map.groupBy(edges, (edge) => edge.to.id);
  const phiEdges = [];
  for (const row of rows) {
    for (const [, from] of row.read.filter(([name]) => name === value)) {
      if (from !== null) phiEdges.push(...incoming.get(row.block).filter((edge) => edge.from.id === from));
      else if (!defines.has(row.block)) pending.push(row.block);
    }
    if (row.written === value) defines.add(row.block);
  }
  const carry = (edge) => carriers.add(edge) && !defines.has(edge.from.id) && pending.push(edge.from.id);
  phiEdges.forEach(carry);
  while (pending.length) {
    const block = pending.pop();
    if (!liveIn.has(block)) liveIn.add(block) && incoming.get(block)?.forEach(carry);
  }
  return { defines, liveIn, carriers };
}

function cfgTab() {
  const rows = stepRows(state.step, false);
  const rowsOf = Map.groupBy(rows, (row) => row.block);
  const nodes = state.step.blocks.map(([id, successors, parent, depth, header, cold]) => {
    const own = rowsOf.get(id);
    const place = own.find((row) => row.place[0])?.place ?? [0, 0];
    const details = place[0] ? [`line ${place[0]}`] : [];
    return { id, successors, parent, depth, own, details, title: `b${id}${header ? " ↻" : ""}`, class: classes({ header, cold }), choose: () => choose({ place, block: id, isExact: true }) };
  });
  const nodeOf = new Map(nodes.map((node) => [node.id, node]));
  const edges = nodes.flatMap((from) => from.successors.map((id) => ({ from, to: nodeOf.get(id) })));
  const drawing = drawGraph(nodes, edges);
  const treeEdge = (node, parent) => svg("path", { class: "edge dominance", d: `M${parent.x},${parent.y} Q${Math.min(parent.x, node.x) - 50},${(parent.y + node.y) / 2} ${node.x},${node.y}` });
  const tree = svg("g", { visibility: state.showsTree ? "visible" : "hidden" }, nodes.slice(1).map((node) => treeEdge(node, nodeOf.get(node.parent))));
  drawing.prepend(tree);
  const toggle = html("input", { type: "checkbox", id: "tree", onchange: () => tree.setAttribute("visibility", (state.showsTree = toggle.checked) ? "visible" : "hidden") });
  toggle.checked = state.showsTree;
  const { element, tools, show } = canvas(drawing);

  const light = () => {
    const { value, scope, block } = state.chosen;
    const { defines, liveIn, carriers } = liveRange(scope === "ir" ? value : undefined, rows, nodes, edges);
    const dominators = new Set();
    for (let node = nodeOf.get(block); node; node = nodeOf.get(node.parent)) dominators.add(node);
    const isLit = (node) => !value && node.own.some((row) => isChosenLine(row.place));
    for (const node of nodes) {
      node.element.setAttribute("class", `node ${node.class} ${classes({ lit: isLit(node), dominator: dominators.has(node), live: liveIn.has(node.id), defines: defines.has(node.id) })}`);
    }
    for (const edge of edges) edge.element.classList.toggle("live", carriers.has(edge));
    show(nodeOf.get(block) ?? nodes.find((node) => defines.has(node.id) || isLit(node)) ?? (element.scrollTop ? null : nodes[0]));
  };
  const legend = "Blue is loop depth, and ↻ a header. Choose a block to see its dominators in purple, or a value to see its live range in orange.";
  return { light, content: [html("div", { class: "tools" }, tools, html("label", {}, toggle, " Dominator tree")), element, html("p", {}, legend)] };
}

const ROLES = { compute: "computes", save: "computes and saves", reload: "reloads", store: "known from a store", insert: "inserted", bottom: "no value" };
const FLAGS = ["down_safe", "can_be_avail", "later", "will_be_avail"];

function expressionGraph(expression) {
  const order = new Map(state.function.steps.findLast((step) => step.name === "pre" && step.blocks)?.blocks.map(([id], index) => [id, index]));
  const nodes = expression.nodes.map((node) => ({
    ...node,
    title: node.flags ? `Φ ${node.text}` : node.text,
    details: node.flags
      ? [`b${node.block}`, ...[0, 2].map((at) => [at, at + 1].map((flag) => `${node.flags[flag] ? "✓" : "✗"} ${FLAGS[flag]}`).join("  "))]
      : [`b${node.block}: ${ROLES[node.role]}`],
    class: node.role,
    choose: () => choose({ place: node.place, block: node.block, isExact: true }, "panel"),
  }));
  const edges = nodes.flatMap((to) => to.sources.map((source) => ({ from: nodes[source], to })));
  const rank = (node) => 2 * (order.get(node.block) ?? node.block) + (node.flags ? 0 : 1);
  return drawGraph(nodes.toSorted((a, b) => rank(a) - rank(b)), edges);
}

function preTab() {
  const { expressions } = state.function;
  if (!expressions.length) return { light() {}, content: [html("p", {}, "SSAPRE built no graph here: nothing could have been redundant, or the pass did not run.")] };
  const count = (expression, role) => expression.nodes.filter((node) => node.role === role).length;
  const label = (it) => `line ${it.place[0]}: ${it.text} (${count(it, "insert")} inserted, ${count(it, "reload")} reloaded)`;
  const [tools, holder] = [html("span"), html("div", { style: "display: contents" })];
  const draw = () => {
    const view = canvas(expressionGraph(expressions[menu.value]));
    tools.replaceChildren(...view.tools);
    holder.replaceChildren(view.element);
  };
  const menu = html("select", { id: "expression", "aria-label": "Expression", onchange: draw }, expressions.map((it, index) => html("option", { value: index }, label(it))));
  menu.value = Math.max(0, expressions.findIndex((it) => count(it, "insert")));
  draw();
  const light = (origin) => {
    const matches = [isChosenOperation, isChosenLine].map((test) => expressions.findIndex((it) => it.nodes.some((node) => test(node.place))));
    const index = matches.find((found) => found >= 0);
    if (origin === "panel" || index === undefined) return;
    menu.value = index;
    draw();
  };
  const legend = "Each arrow leads from a value to where it is wanted again. A Φ that will be available gets a computation inserted for each operand that has none.";
  return { light, content: [html("div", { class: "tools" }, menu, tools), holder, html("p", {}, legend)] };
}

// A list whose items each have a `place`, a `heading`, `content` and `choose`.
function notesTab(introduction, notes) {
  const buttons = notes.map((note) => html("button", { class: "note", onclick: note.choose }, html("b", {}, note.heading), note.content));
  const list = html("div", { class: "notes", style: "position: relative" }, buttons);
  const light = () => {
    buttons.forEach((button, index) => button.classList.toggle("lit", isChosenLine(notes[index].place)));
    const first = list.querySelector(".lit");
    if (first) reveal(list, first.offsetTop, first.offsetTop + first.offsetHeight);
  };
  return { light, content: [html("p", {}, introduction), list] };
}

function copiesTab() {
  const { copies, copyCount, steps } = state.function;
  const reasons = {
    swap: ["breaks a swap", "These φs read each other's results, so one is set aside first."],
    lost: ["saves a lost copy", "This φ's result is still needed after its next value is copied in, so it gets a name of its own."],
  };
  const notes = copies.map(({ kind, block, text, value, place }) => ({
    place,
    heading: `b${block}: ${reasons[kind][0]}`,
    content: [html("code", {}, text), reasons[kind][1]],
    choose() {
      showStep(steps.at(-1));
      choose({ place, value, scope: "ir", isExact: true });
    },
  }));
  return notesTab(`Copies made in leaving SSA: ${copyCount}. Of those, for swaps and lost copies: ${copies.length}.`, notes);
}

function remarksTab() {
  const notes = state.function.remarks.map(({ place, pass, text }) => ({ place, heading: `line ${place[0]}, ${pass}`, content: text, choose: () => choose({ place, isExact: true }) }));
  return notesTab(notes.length ? "What the optimiser did, what it could not do, and which checks remain." : "There are no remarks on this function.", notes);
}

const TABS = { CFG: cfgTab, SSAPRE: preTab, Copies: copiesTab, Remarks: remarksTab };
