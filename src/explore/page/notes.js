// The panes that explain: SSAPRE's graphs, the copies of SSA destruction, and the remarks.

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
    choose: () => choose({ place: node.place, block: node.block, isExact: true }, "ssapre"),
  }));
  const edges = nodes.flatMap((to) => to.sources.map((source) => ({ from: nodes[source], to })));
  const rank = (node) => 2 * (order.get(node.block) ?? node.block) + (node.flags ? 0 : 1);
  return drawGraph(nodes.toSorted((a, b) => rank(a) - rank(b)), edges);
}

function prePane() {
  const { expressions } = state.function;
  if (!expressions.length) return { light() {}, content: [html("p", {}, "SSAPRE built no graph here: nothing could have been redundant, or the pass did not run.")] };
  const count = (expression, role) => expression.nodes.filter((node) => node.role === role).length;
  const label = (it) => `${describeLine(it.place[0])}: ${it.text} (${count(it, "insert")} inserted, ${count(it, "reload")} reloaded)`;
  const [tools, holder] = [html("span"), html("div", { style: "display: contents" })];
  const draw = () => {
    const view = canvas(expressionGraph(expressions[menu.value]));
    tools.replaceChildren(...view.tools);
    holder.replaceChildren(view.element);
    requestAnimationFrame(() => view.show());
  };
  const menu = html("select", { id: "expression", "aria-label": "Expression", onchange: draw }, expressions.map((it, index) => html("option", { value: index }, label(it))));
  menu.value = Math.max(0, expressions.findIndex((it) => count(it, "insert")));
  draw();
  const light = (origin) => {
    const matches = [isChosenOperation, isChosenLine].map((test) => expressions.findIndex((it) => it.nodes.some((node) => test(node.place))));
    const index = matches.find((found) => found >= 0);
    if (origin === "ssapre" || index === undefined) return;
    menu.value = index;
    draw();
  };
  const legend = "Each arrow leads from a value to where it is wanted again. A Φ that will be available gets a computation inserted for each operand that has none.";
  return { light, content: [html("div", { class: "tools" }, menu, tools), holder, html("p", {}, legend)] };
}

// A list whose items each have a `place`, a `heading`, `content` and `choose`.
function notesPane(introduction, notes) {
  const buttons = notes.map((note) => html("button", { class: classes({ note: true, missed: note.isMissed }), onclick: note.choose }, html("b", {}, note.heading), note.content));
  const list = html("div", { class: "notes", style: "position: relative" }, buttons);
  const light = () => {
    buttons.forEach((button, index) => button.classList.toggle("lit", isChosenLine(notes[index].place)));
    const first = list.querySelector(".lit");
    if (first) reveal(list, first.offsetTop, first.offsetTop + first.offsetHeight);
  };
  return { light, content: [html("p", {}, introduction), list] };
}

function copiesPane() {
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
      openPane("ir");
      change({ step: steps.at(-1), chosen: { place, value, scope: "ir", isExact: true } }, STEP_PANES);
    },
  }));
  return notesPane(`Copies made in leaving SSA: ${copyCount}. Of those, for swaps and lost copies: ${copies.length}.`, notes);
}

// With a profile, the remarks on the hottest lines come first.
function remarksPane() {
  const shares = new Map(data.profile?.lines);
  const share = (remark) => shares.get(remark.place[0]) ?? 0;
  const isShown = (remark) => state.showsCold || !remark.isRare || (!remark.isCold && share(remark) >= HOT);
  const remarks = data.remarks.filter(isShown).sort((a, b) => b.isMissed - a.isMissed || share(b) - share(a));
  const notes = remarks.map(({ place, topic, text, isMissed }) => ({
    place,
    isMissed,
    heading: `${describeLine(place[0])}, ${topic}`,
    content: text.split("`").map((part, index) => (index % 2 ? html("samp", {}, part) : part)),
    choose: () => choose({ place, isExact: true }),
  }));
  const tools = checkbox("cold", "Cold paths", state.showsCold, (showsCold) => change({ showsCold }, ["remarks"]));
  return { ...notesPane(notes.length ? "What is left, the costliest first, and then what the optimiser did." : "There are no remarks.", notes), tools };
}
