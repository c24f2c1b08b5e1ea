// What is shown and what is chosen, and the controls that change those.

const data = JSON.parse(byId("data").textContent);
const NOTHING = { place: [0, 0] };
// `chosen` has a `place`, and may have a `block`, or a `value` and its `scope`. `panes` has the size
// of each that is open.
const state = { function: null, step: null, pinned: new Set(), chosen: NOTHING, panes: new Map(), showsDifferences: !data.profile, showsUnchanged: false, showsTree: false, showsCold: false };

const changedSteps = () => state.function.steps.filter((step) => step.rows);
const covers = (candidate, line) => candidate.line === line || candidate.rows.some((row) => row.place[0] === line);

// With a profile, the code that ran. Otherwise the pass that this compiler is about.
function firstStep() {
  const steps = changedSteps();
  return data.profile ? steps.at(-2) : (steps.find((step) => step.name === "pre") ?? steps[1]);
}

function hottestLine() {
  const { rows, machineHeat } = state.function;
  const lines = Map.groupBy(Object.entries(machineHeat), ([row]) => rows[row].place[0]);
  const [line] = greatest([...lines].filter(([it]) => it), ([, hot]) => sum(hot.map(([, share]) => share))) ?? [0];
  return { place: [line, 0] };
}

// Changes the state, and makes anew the panes that this leaves `stale`.
function change(changes, stale) {
  Object.assign(state, changes);
  byId("function").textContent = state.function.name;
  drawSteps();
  arrangePanes(stale);
  light();
}

// Shows what is chosen in every pane. That of its `origin` does not scroll.
function light(origin) {
  const { place: [line], value, block } = state.chosen;
  const parts = [value, block !== undefined && `block b${block}`, line && describeLine(line)];
  byId("chosen").textContent = parts.filter(Boolean).join(", ") || "Choose a line or a value.";
  for (const { view } of openPanes.values()) view.light(origin);
  writeAddress();
}

// A line that the function has no code for leads to one that has, and to one that runs if any does.
function choose(chosen, origin) {
  const [line] = chosen.place;
  const owners = line && !covers(state.function, line) ? data.functions.filter((it) => covers(it, line)) : [];
  const owner = greatest(owners, (it) => it.share + (it.isInlined || it.isInLibrary ? 0 : 1e-6) + (it.line <= line ? it.line / 1e15 : 0));
  if (owner) return showFunction(owner, chosen);
  state.chosen = chosen;
  light(origin);
}

function showFunction(shown, chosen) {
  const name = state.step.name;
  state.function = shown;
  const views = [...openPanes].filter(([, { view }]) => view.showFunction);
  for (const [pane, { view }] of views) if (!chosen || pane !== "source") view.showFunction();
  const step = changedSteps().findLast((it) => it.name === name) ?? firstStep();
  const stale = paneNames().filter((pane) => pane !== "remarks" && !openPanes.get(pane)?.view.showFunction);
  change({ step, pinned: new Set(), chosen: chosen ?? hottestLine() }, stale);
}

function showStep(step) {
  if (!STEP_PANES.some((name) => state.panes.has(name))) openPane("ir");
  change({ step }, STEP_PANES);
}

function pin(step) {
  if (!state.pinned.delete(step)) state.pinned.add(step);
  change({}, ["ir"]);
}

function drawSteps() {
  const button = (step) => {
    if (!step.rows) return html("button", { disabled: "", title: `${step.summary}: changed nothing` }, step.name);
    const [added, removed] = ["+", "-"].map((mark) => step.marks.split(mark).length - 1);
    const onclick = (event) => (event.shiftKey ? pin(step) : showStep(step));
    return html("button", { "aria-pressed": step === state.step, class: classes({ pinned: state.pinned.has(step) }), title: step.summary ?? "", onclick },
      step.name, added + removed > 0 && html("small", {}, `+${added} −${removed}`));
  };
  const unchanged = checkbox("unchanged", "Passes that changed nothing", state.showsUnchanged, (showsUnchanged) => change({ showsUnchanged }, []));
  byId("steps").hidden = !STEP_PANES.some((name) => state.panes.has(name));
  refill(byId("steps"), (state.showsUnchanged ? state.function.steps : changedSteps()).map(button), unchanged);
}

function findFunction() {
  openPane("functions");
  byId("search").focus();
}

function press(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select, [type=search]")) return;
  const steps = changedSteps();
  const step = steps[steps.indexOf(state.step) + { "[": -1, "]": 1 }[event.key]];
  const pane = /^\d$/.test(event.key) && paneNames()[(Number(event.key) + 9) % 10];
  if (step) showStep(step);
  else if (pane) togglePane(pane);
  else if (event.key === "p") pin(state.step);
  else if (event.key === "/") findFunction();
  else if (event.key === "Escape") choose(NOTHING);
  else return;
  event.preventDefault();
}

function switchTheme() {
  const style = document.documentElement.style;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
}

data.lines = sourceLines();
// Closures may share a name.
for (const [name, same] of Map.groupBy(data.functions, (it) => it.name)) same.forEach((it, index) => (it.key = index ? `${name}#${index + 1}` : name));
document.title = `${data.file} · Phern`;
byId("file").textContent = data.file.split("/").at(-1);
byId("theme").onclick = switchTheme;
if (data.functions.length) {
  byId("function").onclick = findFunction;
  document.onkeydown = press;
  window.onhashchange = readAddress;
  readAddress();
}
