// Draws a directed graph in layers, after Sugiyama: rank the nodes, give each long edge a bend in
// every layer that it crosses, order each layer to lessen crossings, and straighten.

const GAP = { across: 12, down: 26 };
// An edge across more layers than this is written as a label, which keeps a huge graph linear.
const LONGEST_EDGE = 40;

// Nodes have `width` and `height`, and come in an order in which only an edge that closes a cycle
// goes backward. Edges have `from` and `to`. This adds `x` and `y` to nodes and `points` to edges.
function layOut(nodes, edges) {
  nodes.forEach((node, index) => Object.assign(node, { index, rank: 0, above: [], below: [] }));
  const ends = (edge) => (edge.from.index < edge.to.index ? [edge.from, edge.to] : [edge.to, edge.from]);
  const proper = edges.filter((edge) => edge.from !== edge.to);
  const downward = Map.groupBy(proper.map(ends), ([upper]) => upper);
  let lowest = 0;
  nodes.forEach((node, index) => {
    // What follows a loop goes below all of it, and not beside it.
    if (node.depth < nodes[index - 1]?.depth) node.rank = lowest + 1;
    lowest = Math.max(lowest, node.rank);
    for (const [, lower] of downward.get(node) ?? []) lower.rank = Math.max(lower.rank, node.rank + 1);
  });

  const layers = [];
  const place = (node) => (layers[node.rank] ??= []).push(node);
  nodes.forEach(place);
  for (const edge of proper) {
    const [upper, lower] = ends(edge);
    if (lower.rank - upper.rank > LONGEST_EDGE) continue;
    edge.points = [upper];
    for (let rank = upper.rank + 1; rank <= lower.rank; rank++) {
      const next = rank === lower.rank ? lower : { rank, width: 0, height: 0, above: [], below: [] };
      if (next !== lower) place(next);
      next.above.push(edge.points.at(-1));
      edge.points.at(-1).below.push(next);
      edge.points.push(next);
    }
  }

  layers.forEach((layer) => spread(layer, () => 0));
  for (let sweep = 0; sweep < 16; sweep++) {
    const [side, order] = sweep % 2 ? ["below", [...layers].reverse()] : ["above", layers];
    for (const layer of order) {
      const neighbours = (node) => (sweep < 8 ? node[side] : [...node.above, ...node.below]);
      for (const node of layer) node.wanted = mean(neighbours(node).map((other) => other.x)) ?? node.x;
      if (sweep < 8) layer.sort((a, b) => a.wanted - b.wanted);
      spread(layer, (node) => node.wanted);
    }
  }

  const all = layers.flat();
  const left = all.reduce((least, node) => Math.min(least, node.x - node.width / 2), 0) - 30;
  let top = 10;
  for (const layer of layers) {
    const height = layer.reduce((most, node) => Math.max(most, node.height), 0);
    for (const node of layer) Object.assign(node, { x: node.x - left, y: top + height / 2, height: node.height || height });
    top += height + GAP.down;
  }
  return { width: all.reduce((most, node) => Math.max(most, node.x + node.width / 2), 0) + 30, height: top };
}

const mean = (numbers) => (numbers.length ? numbers.reduce((a, b) => a + b) / numbers.length : undefined);

// Puts a layer's nodes in order as near as they can be to where they want: those that would overlap
// move as one run.
function spread(layer, wanted) {
  const runs = [];
  let offset = 0;
  for (const node of layer) {
    node.offset = offset + node.width / 2;
    offset += node.width + GAP.across;
    let run = { nodes: [node], sum: wanted(node) - node.offset };
    while (runs.length && runs.at(-1).sum / runs.at(-1).nodes.length > run.sum / run.nodes.length) {
      const before = runs.pop();
      run = { nodes: before.nodes.concat(run.nodes), sum: before.sum + run.sum };
    }
    runs.push(run);
  }
  for (const run of runs) for (const node of run.nodes) node.x = run.sum / run.nodes.length + node.offset;
}

function edgePath({ from, to, points }) {
  if (from === to) return `M${from.x + from.width / 2},${from.y + 7} c24,12 24,-26 0,-14`;
  const isBack = from.index > to.index;
  const route = isBack ? [...points].reverse() : points;
  const down = isBack ? -1 : 1;
  // An edge leaves and enters towards its neighbour, and a back edge keeps clear of its twin.
  const port = (node, other) =>
    node.x + Math.max(-node.width / 3, Math.min(node.width / 3, (other.x - node.x) / 3 + (isBack ? 14 : 0)));
  let path = "";
  route.slice(1).forEach((next, index) => {
    const last = route[index];
    const [x0, y0] = [port(last, next), last.y + (down * last.height) / 2];
    const [x1, y1] = [port(next, last), next.y - (down * next.height) / 2];
    path += `${index ? "L" : "M"}${x0},${y0} C${x0},${(y0 + y1) / 2} ${x1},${(y0 + y1) / 2} ${x1},${y1}`;
  });
  return path;
}

// Nodes have `title`, `details` and `class`, and may have `heat`, `choose` and `fold`. This sets
// `element` on nodes and edges, and gives the drawing.
function drawGraph(nodes, edges) {
  for (const node of nodes) {
    node.width = 16 + Math.max(7.3 * node.title.length + (node.fold ? 30 : 0), ...node.details.map((detail) => 6.1 * detail.length));
    node.height = 22 + 12 * node.details.length;
  }
  const { width, height } = layOut(nodes, edges);
  for (const edge of edges) {
    edge.element = edge.points || edge.from === edge.to
      ? svg("path", { class: classes({ edge: true, back: edge.from.index >= edge.to.index }), d: edgePath(edge) })
      : svg("text", { class: "detail", x: edge.from.x + edge.from.width / 2 + 8, y: edge.from.y + edge.from.height / 2 + 11 }, `→ ${edge.to.title}`);
  }
  for (const node of nodes) {
    const [left, top] = [node.x - node.width / 2, node.y - node.height / 2];
    const onkeydown = (event) => ({ Enter: node.choose, "-": node.fold })[event.key]?.();
    const fold = (event) => {
      event.stopPropagation();
      node.fold();
    };
    node.element = svg("g", { class: `node ${node.class}`, style: `--depth: ${Math.min(node.depth ?? 0, 4)}; --heat: ${warmth(node.heat)}`, tabindex: 0, role: "button", onclick: () => node.choose?.(), onkeydown },
      svg("rect", { x: left, y: top, width: node.width, height: node.height }),
      svg("text", { x: node.x, y: top + 15 }, node.title),
      node.fold && svg("text", { class: "fold", x: left + node.width - 10, y: top + 15, onclick: fold }, svg("title", {}, "Fold this loop"), "⊟"),
      node.details.map((detail, index) => svg("text", { class: "detail", x: node.x, y: top + 27 + 12 * index }, detail)));
  }
  const arrow = svg("marker", { id: "arrow", viewBox: "0 0 8 8", refX: 7, refY: 4, markerUnits: "userSpaceOnUse", markerWidth: 8, markerHeight: 8, orient: "auto" },
    svg("path", { d: "M0,0 L8,4 L0,8 z" }));
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, width, height }, arrow, edges.map((edge) => edge.element), nodes.map((node) => node.element));
}

// A drawing that can be scrolled and zoomed. `show` brings a node into view.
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
  let isFitted = false;
  const tools = [
    html("button", { "aria-label": "Zoom out", onclick: () => zoom(scale / 1.25) }, "−"),
    html("button", { "aria-label": "Zoom in", onclick: () => zoom(scale * 1.25) }, "+"),
    html("button", { onclick: () => zoom(fit(element.clientHeight - 4)) }, "Fit"),
  ];
  const show = (node) => {
    if (!isFitted) zoom(Math.max(0.75, fit(Infinity)));
    isFitted = true;
    if (!node) return;
    reveal(element, scale * (node.y - node.height), scale * (node.y + node.height));
    element.scrollLeft = scale * node.x - element.clientWidth / 2;
  };
  return { element, tools, show };
}
