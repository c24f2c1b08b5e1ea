// The view in the page's address, so that it can be sent to someone:
// `#fn=eval&step=pre&line=25&panes=source:50,ir:42`.

// A pass may run more than once, so its later runs are `gvn.2` and so on.
function stepKey(step) {
  const run = state.function.steps.filter((it) => it.name === step.name).indexOf(step) + 1;
  return run > 1 ? `${step.name}.${run}` : step.name;
}

function writeAddress() {
  const parts = {
    fn: encodeURIComponent(state.function.key),
    step: stepKey(state.step),
    pinned: [...state.pinned].map(stepKey).join(","),
    line: state.chosen.place[0] > 0 && state.chosen.place[0] - 1,
    panes: [...state.panes].map(([name, size]) => `${name}:${Math.round(size)}`).join(",") || "none",
  };
  history.replaceState(null, "", `#${Object.entries(parts).filter(([, value]) => value).map((part) => part.join("=")).join("&")}`);
}

// The hottest function. With no profile, the one with the deepest loops, of which a recursion is one.
function firstFunction() {
  const depth = (it) => it.loopDepth + it.isRecursive;
  return greatest(data.functions, (it) => 1e15 * it.share + (it.isInLibrary ? 0 : 1e9 * (1 + depth(it)) + 1e8 * !it.isInlined) + it.bytes);
}

// Whatever the address lacks or has wrong is as on a first visit.
function readAddress() {
  const parts = new URLSearchParams(location.hash.slice(1));
  const list = (name) => parts.get(name)?.split(",") ?? [];
  const sizes = list("panes").map((pane) => pane.split(":")).filter(([name]) => paneNames().includes(name));
  const size = (name, wanted) => (wanted >= 1 && wanted < 1000 ? Math.min(Number(wanted), name === "flames" ? 90 : 1000) : PANES[name].size);
  const hasPanes = sizes.length || parts.get("panes") === "none";
  state.panes = hasPanes ? new Map(sizes.map(([name, wanted]) => [name, size(name, wanted)])) : firstPanes();
  state.function = data.functions.find((it) => it.key === parts.get("fn")) ?? firstFunction();
  state.step = changedSteps().find((step) => stepKey(step) === parts.get("step")) ?? firstStep();
  state.pinned = new Set(changedSteps().filter((step) => list("pinned").includes(stepKey(step))));
  const line = Number(parts.get("line")) + 1;
  state.chosen = data.lines[line - 1]?.number ? { place: [line, 0] } : hottestLine();
  change({}, paneNames());
}
