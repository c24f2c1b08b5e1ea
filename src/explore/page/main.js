// What is shown and what is chosen, and the controls that change those.

const data = JSON.parse(byId("data").textContent);
const NOTHING = { place: [0, 0] };
const state = { function: null, step: null, pinned: new Set(), tab: "CFG", chosen: NOTHING, showsTree: false };
const views = { source: null, steps: [], backEnd: [], panel: null };

const panes = () => [views.source, ...views.steps, ...views.backEnd];
const changedSteps = () => state.function.steps.filter((step) => step.rows);
const covers = (candidate, line) => candidate.line === line || candidate.rows.some((row) => row.place[0] === line);

// `chosen` has a `place`, and may have a `block`, or a `value` and its `scope`.
function choose(chosen, origin) {
  const [line] = chosen.place;
  const owner = line && !covers(state.function, line) && data.functions.findLast((it) => it.line <= line && covers(it, line));
  state.chosen = chosen;
  if (owner) return showFunction(owner, origin === views.source ? origin : undefined);
  const parts = [chosen.value, chosen.block !== undefined && `block b${chosen.block}`, line && `line ${line}`];
  byId("chosen").textContent = parts.filter(Boolean).join(", ") || "Choose a line or a value.";
  for (const pane of panes()) {
    if (pane !== origin) pane.follow();
    pane.draw();
  }
  views.panel.light(origin);
}

// `previous` is the source pane, if a line of another function was chosen in it.
function showFunction(shown, previous) {
  const [scroll, hadFocus] = [previous?.view.scrollTop, previous?.view === document.activeElement];
  Object.assign(state, { function: shown, pinned: new Set() });
  byId("function").value = data.functions.indexOf(shown);
  Object.assign(views, { source: sourcePane(), steps: [], backEnd: backEndPanes() });
  byId("panes").replaceChildren(...panes().map((pane) => pane.element));
  views.source.cursor = previous?.cursor ?? -1;
  views.source.view.scrollTop = scroll ?? ROW_HEIGHT * ((shown.line || shown.rows.find((row) => row.place[0])?.place[0] || 0) - 3);
  if (hadFocus) views.source.view.focus();
  showStep(changedSteps().find((step) => step.name === (state.step?.name ?? "pre")) ?? changedSteps()[1]);
  showTab(state.tab);
}

function showStep(shown) {
  state.step = shown;
  const button = (step) => {
    if (!step.rows) return html("button", { disabled: "", title: `${step.summary}: changed nothing` }, step.name);
    const [added, removed] = ["+", "-"].map((mark) => step.marks.split(mark).length - 1);
    const onclick = (event) => (event.shiftKey ? pin(step) : showStep(step));
    return html("button", { "aria-pressed": step === shown, class: classes({ pinned: state.pinned.has(step) }), title: step.summary ?? "", onclick },
      step.name, added + removed > 0 && html("small", {}, `+${added} −${removed}`));
  };
  refill(byId("steps"), (byId("unchanged").checked ? state.function.steps : changedSteps()).map(button));
  const hadFocus = views.steps.some((pane) => pane.view === document.activeElement);
  views.steps.forEach((pane) => pane.element.remove());
  views.steps = changedSteps().filter((step) => step === shown || state.pinned.has(step)).map(stepPane);
  views.source.element.after(...views.steps.map((pane) => pane.element));
  for (const { rows, view } of views.steps) view.scrollTop = ROW_HEIGHT * (rows.findIndex((row) => row.mark?.trim()) - 8);
  if (hadFocus) views.steps.at(-1).view.focus();
  if (state.tab === "CFG") showTab("CFG");
  else if (views.panel) choose(state.chosen, "panel");
}

function pin(step) {
  if (!state.pinned.delete(step)) state.pinned.add(step);
  showStep(state.step);
}

function showTab(shown) {
  state.tab = shown;
  const tab = (name) => html("button", { role: "tab", "aria-selected": name === shown, onclick: () => showTab(name) }, name);
  const widen = html("button", { title: "Widen or narrow this panel", onclick: () => byId("tabs").parentElement.classList.toggle("wide") }, "↔");
  refill(byId("tabs"), Object.keys(TABS).map(tab), widen);
  views.panel = TABS[shown]();
  byId("panel").replaceChildren(...views.panel.content);
  choose(state.chosen);
}

function press(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.tagName === "SELECT") return;
  const steps = changedSteps();
  const step = steps[steps.indexOf(state.step) + { "[": -1, "]": 1 }[event.key]];
  const tab = Object.keys(TABS)[Number(event.key) - 1];
  if (step) showStep(step);
  else if (tab) showTab(tab);
  else if (event.key === "p") pin(state.step);
  else if (event.key === "Escape") choose(NOTHING);
}

function switchTheme() {
  const style = document.documentElement.style;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
}

document.title = `${data.file} · Phern`;
byId("file").textContent = data.file;
fill(byId("function"), {}, data.functions.map((it, index) => html("option", { value: index }, it.name)));
byId("function").onchange = (event) => {
  state.chosen = NOTHING;
  showFunction(data.functions[event.target.value]);
};
byId("difference").onchange = byId("unchanged").onchange = () => showStep(state.step);
byId("theme").onclick = switchTheme;
document.onkeydown = press;
if (data.functions.length) showFunction(data.functions.find((it) => it.line) ?? data.functions[0]);
