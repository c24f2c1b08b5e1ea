// The pane of the control-flow graph, in which loops and cold code can be folded to one node.

// A graph with more nodes starts with loops folded, the coldest first, until it has this many.
const READABLE_NODES = 30;

function blocksOf(step) {
  const rowsOf = Map.groupBy(stepRows(step, false), (row) => row.block);
  return step.blocks.map(([id, successors, parent, loops, isCold, frequency]) => {
    const rows = rowsOf.get(id);
    return { id, successors, parent, loops, isCold, frequency, rows, heat: sum(rows.map((row) => row.heat ?? 0)) };
  });
}

// Which blocks are drawn as one node, in order. Each group has a `key`.
function groupBlocks(blocks, { loops, cold }) {
  const isFoldedCold = (block) => cold && block.isCold && !block.heat;
  const blockOf = new Map(blocks.map((block) => [block.id, block]));
  const keys = new Map();
  // A cold region is a cold block with all that it dominates through other such blocks.
  for (const block of blocks) {
    const header = block.loops.find((it) => loops.has(it));
    const above = keys.get(block.parent);
    const isInRegion = isFoldedCold(block) && above?.startsWith("cold") && blockOf.get(block.parent).loops.length <= block.loops.length + 1;
    if (isInRegion) keys.set(block.id, above);
    else if (header !== undefined) keys.set(block.id, `loop ${header}`);
    else keys.set(block.id, `${isFoldedCold(block) ? "cold" : "block"} ${block.id}`);
  }
  return Map.groupBy(blocks, (block) => keys.get(block.id));
}

function firstFolds(blocks) {
  const folds = { loops: new Set(), cold: blocks.length > READABLE_NODES / 2 };
  const bodies = Map.groupBy(blocks.flatMap((block) => block.loops.map((header) => ({ header, block }))), (it) => it.header);
  const weigh = (block) => (data.profile ? 1e9 * block.heat : 0) + block.frequency;
  const weights = [...bodies].filter(([, body]) => body.length > 1).map(([header, body]) => ({ header, weight: sum(body.map((it) => weigh(it.block))), heat: sum(body.map((it) => it.block.heat)) }));
  const hottest = greatest(blocks, weigh);
  const candidates = weights.filter((it) => it.heat < HOT && !hottest.loops.includes(it.header)).sort((a, b) => a.weight - b.weight);
  // In batches, so that a function of a thousand loops does not take a thousand rounds.
  while (candidates.length && groupBlocks(blocks, folds).size > READABLE_NODES) {
    for (const { header } of candidates.splice(0, 1 + (candidates.length >> 3))) folds.loops.add(header);
  }
  return folds;
}

// The blocks that a value is live into, and the edges that carry it, by walking back from its uses.
function liveRange(value, blocks) {
  const edges = blocks.flatMap(({ id, successors }) => successors.map((to) => ({ from: id, to })));
  const [defines, liveIn, carriers, pending] = [new Set(), new Set(), new Set(), []];
  if (state.step.parameters.includes(value)) defines.add(blocks[0].id);
  const incoming = Map.groupBy(edges, (edge) => edge.to);
  const phiEdges = [];
  for (const row of blocks.flatMap((block) => block.rows)) {
    for (const [, from] of row.read.filter(([name]) => name === value)) {
      if (from !== null) phiEdges.push(...incoming.get(row.block).filter((edge) => edge.from === from));
      else if (!defines.has(row.block)) pending.push(row.block);
    }
    if (row.written === value) defines.add(row.block);
  }
  const carry = (edge) => carriers.add(edge) && !defines.has(edge.from) && pending.push(edge.from);
  phiEdges.forEach(carry);
  while (pending.length) {
    const block = pending.pop();
    if (!liveIn.has(block)) liveIn.add(block) && incoming.get(block)?.forEach(carry);
  }
  return { defines, liveIn, carriers };
}

function nodeFor(key, members, folds, refold) {
  const [first] = members;
  const kind = key.split(" ")[0];
  const lines = members.flatMap((block) => block.rows.map((row) => row.place)).filter((place) => place[0]);
  const place = lines[0] ?? [0, 0];
  const heat = sum(members.map((block) => block.heat));
  const details = [place[0] && describeLine(place[0]), heat >= 0.0005 && percent(heat)].filter(Boolean).join(", ");
  const isHeader = first.loops.at(-1) === first.id;
  const node = { members, heat, depth: first.loops.length, details: details ? [details] : [] };
  if (kind === "block" || members.length === 1) {
    const fold = isHeader ? () => refold({ ...folds, loops: new Set(folds.loops).add(first.id) }) : undefined;
    const isAlone = kind !== "block" || first.successors.includes(first.id);
    return { ...node, title: `b${first.id}${isHeader ? " ↻" : ""}`, class: classes({ header: isHeader, cold: first.isCold }), fold: isAlone ? undefined : fold, choose: () => choose({ place, block: first.id, isExact: true }) };
  }
  const unfolded = kind === "cold" ? { ...folds, cold: false } : { ...folds, loops: new Set([...folds.loops].filter((header) => header !== first.id)) };
  const title = `⊞ ${kind === "cold" ? "cold" : `b${first.id} ↻`}, ${members.length} blocks`;
  return { ...node, title, class: classes({ folded: true, header: kind === "loop", cold: first.isCold }), choose: () => refold(unfolded, first.id) };
}

function cfgPane() {
  const blocks = blocksOf(state.step);
  const folds = (state.step.folds ??= firstFolds(blocks));
  const refold = (wanted, block) => {
    state.step.folds = wanted;
    change(block === undefined ? {} : { chosen: { place: [0, 0], block } }, ["cfg"]);
  };
  const nodes = [...groupBlocks(blocks, folds)].map(([key, members]) => nodeFor(key, members, folds, refold));
  const nodeOf = new Map(nodes.flatMap((node) => node.members.map((block) => [block.id, node])));
  const edges = nodes.flatMap((from) => {
    const targets = new Set(from.members.flatMap((block) => block.successors.map((id) => nodeOf.get(id))));
    return [...targets].filter((to) => to !== from || from.members.length === 1).map((to) => ({ from, to }));
  });
  const drawing = drawGraph(nodes, edges);
  const parentOf = (node) => nodeOf.get(node.members[0].parent);
  const treeEdge = (node, parent) => svg("path", { class: "edge dominance", d: `M${parent.x},${parent.y} Q${Math.min(parent.x, node.x) - 50},${(parent.y + node.y) / 2} ${node.x},${node.y}` });
  if (state.showsTree) drawing.prepend(svg("g", {}, nodes.slice(1).map((node) => treeEdge(node, parentOf(node)))));
  const { element, tools, show } = canvas(drawing);

  const light = () => {
    const { value, scope, block } = state.chosen;
    const { defines, liveIn, carriers } = liveRange(scope === "ir" ? value : undefined, blocks);
    const dominators = new Set();
    for (let node = nodeOf.get(block); node; node = parentOf(node)) dominators.add(node);
    const holds = (node, ids) => node.members.some((member) => ids.has(member.id));
    const isLit = (node) => !value && node.members.some((member) => member.rows.some((row) => isChosenLine(row.place)));
    for (const node of nodes) {
      node.element.setAttribute("class", `node ${node.class} ${classes({ lit: isLit(node), dominator: dominators.has(node), live: holds(node, liveIn), defines: holds(node, defines) })}`);
    }
    const carried = Map.groupBy(carriers, (edge) => nodeOf.get(edge.from));
    for (const { from, to, element } of edges) element.classList.toggle("live", Boolean(carried.get(from)?.some((edge) => nodeOf.get(edge.to) === to)));
    const marked = nodes.filter((node) => holds(node, defines) || isLit(node));
    show(nodeOf.get(block) ?? greatest(marked, (node) => node.heat) ?? (element.scrollTop ? null : nodes[0]));
  };
  const headers = new Set(blocks.flatMap((block) => block.loops));
  const controls = html("div", { class: "tools" }, tools,
    html("button", { onclick: () => refold({ loops: headers, cold: true }) }, "Fold all"),
    html("button", { onclick: () => refold({ loops: new Set(), cold: false }) }, "Unfold all"),
    checkbox("tree", "Dominator tree", state.showsTree, (showsTree) => change({ showsTree }, ["cfg"])));
  const legend = "Blue is loop depth, and ↻ a header. Choose a block to see its dominators in purple, or a value to see its live range in orange.";
  return { detail: `${blocks.length} blocks after ${state.step.name}`, light, content: [controls, element, html("p", {}, legend)] };
}
