// The panes that show the whole program: the list of its functions, and the flame graph.

function functionsPane() {
  const weight = (it) => it.share || (it.time?.own ?? 0) / 1e6;
  const sorted = data.functions.toSorted((a, b) => weight(b) - weight(a));
  const list = html("div", { class: "notes functions" });
  const item = (it) => {
    const inlinedShare = it.isInlined && it.time?.own;
    const title = it.time ? `${it.name}: ${percent(it.time.own)} on its own lines, ${percent(it.time.total)} with its calls` : it.name;
    return html("button", { class: "note", title, "aria-current": it === state.function, style: `--share: ${it.share}`, onclick: () => showFunction(it) },
      html("span", {}, it.name),
      html("small", {}, it.isInlined ? "inlined" : `${it.bytes} B`),
      data.profile && html("small", { class: "share" }, it.share ? percent(it.share) : inlinedShare && `(${percent(inlinedShare)})`));
  };
  const found = () => sorted.filter((it) => it.name.toLowerCase().includes(search.value.trim().toLowerCase()));
  const draw = () => refill(list, found().length ? found().map(item) : html("p", {}, "No function has that in its name."));
  const onkeydown = (event) => {
    const best = found().find((it) => it.name === search.value.trim()) ?? found()[0];
    if (event.key === "Enter" && best) showFunction(best);
  };
  const search = html("input", { type: "search", id: "search", placeholder: "Find a function", "aria-label": "Find a function", oninput: draw, onkeydown });
  draw();
  return { content: [search, list], light() {}, showFunction: draw };
}

const FLAME_ROW = 19;
// A call with a smaller part of the width is not drawn.
const NARROWEST_CALL = 0.002;

// The profile's tree of calls, under one root. Each node gains `callees` and `total`.
function callTree() {
  const root = { name: "all", own: 0, function: null };
  const calls = [root, ...data.profile.calls.map((call) => ({ ...call }))];
  for (const call of calls) Object.assign(call, { callees: [], total: call.own, parent: call === root ? null : calls[(call.caller ?? -1) + 1] });
  for (const call of calls.slice(1).reverse()) {
    call.parent.total += call.total;
    call.parent.callees.push(call);
  }
  return root.callees.length === 1 ? Object.assign(root.callees[0], { parent: null }) : root;
}

// Callers are above their callees, and each is as wide as its time. A click zooms in.
function flamePane() {
  const sheet = html("div", { class: "flames" });
  const box = (call, left, width, depth) => {
    const share = call.total / data.profile.samples;
    const shown = data.functions[call.function];
    const onclick = () => {
      draw(call);
      if (shown) showFunction(shown);
    };
    const kind = classes({ flame: true, other: !shown, library: shown?.isInLibrary });
    const style = `left: ${100 * left}%; width: ${100 * width}%; top: ${FLAME_ROW * depth}px; --heat: ${warmth(call.own / data.profile.samples)}`;
    return html("button", { class: kind, style, title: `${call.name}: ${percent(share)}, ${call.total} samples`, onclick }, `${call.name} ${percent(share)}`);
  };
  const draw = (zoomed) => {
    const chain = [];
    for (let call = zoomed.parent; call; call = call.parent) chain.unshift(call);
    const boxes = chain.map((call, depth) => box(call, 0, 1, depth));
    const pending = [{ call: zoomed, left: 0, depth: chain.length }];
    while (pending.length) {
      let { call, left, depth } = pending.pop();
      if (call.total / zoomed.total < NARROWEST_CALL) continue;
      boxes.push(box(call, left, call.total / zoomed.total, depth));
      for (const callee of call.callees.toSorted((a, b) => b.total - a.total)) {
        pending.push({ call: callee, left, depth: depth + 1 });
        left += callee.total / zoomed.total;
      }
    }
    refill(sheet, boxes);
  };
  if (data.profile.samples) draw(callTree());
  else sheet.append(html("p", {}, "The run was too short to sample."));
  return { detail: `${data.profile.samples} samples; callers are above their callees`, content: sheet, light() {}, showFunction() {} };
}
