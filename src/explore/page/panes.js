// The columns of text. Only the rows in view are in the document, so length costs nothing.

const ROW_HEIGHT = 17;
const folded = new Set();

class Pane {
  // Each row has `text` and `place`, and may have `margin`, `mark`, `block`, `values` and `badges`.
  // Values are the same thing in two panes if the panes have the same `scope`.
  constructor(name, detail, scope, rows) {
    Object.assign(this, { rows, scope, cursor: -1 });
    this.sheet = html("div", { style: `height: ${ROW_HEIGHT * rows.length}px` });
    this.view = html("div", { class: "rows", tabindex: 0, role: "group", "aria-label": name, onscroll: () => this.draw(), onkeydown: (event) => this.press(event) }, this.sheet);
    this.view.addEventListener("click", (event) => {
      const row = event.target.closest(".row");
      if (row) this.choose(Number(row.dataset.index), event.target.closest(".value")?.textContent);
    });
    const fold = () => {
      if (!folded.delete(name)) folded.add(name);
      this.element.classList.toggle("folded", folded.has(name));
    };
    const kind = classes({ pane: true, wide: scope === "ir" || scope === "source", folded: folded.has(name) });
    this.element = html("section", { class: kind, "data-scope": scope },
      html("button", { title: `${detail}. Click to fold.`, onclick: fold }, name, html("span", {}, detail)), this.view);
    new ResizeObserver(() => this.draw()).observe(this.view);
  }

  choose(index, value) {
    this.cursor = index;
    const row = this.rows[index];
    if (!value) return choose({ place: row.place, block: row.block, isExact: this.scope !== "source" }, this);
    const definition = this.rows.find((other) => other.written === value && other.place[0] && other.mark !== "-");
    choose({ place: definition?.place ?? [0, 0], value, scope: this.scope, isExact: true }, this);
  }

  press(event) {
    const page = Math.floor(this.view.clientHeight / ROW_HEIGHT);
    const move = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity }[event.key];
    const turn = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const values = [...new Set(this.rows[this.cursor]?.values)];
    if (move && this.rows.length) {
      this.choose(Math.max(0, Math.min(this.rows.length - 1, this.cursor + move)));
      reveal(this.view, ROW_HEIGHT * this.cursor, ROW_HEIGHT * (this.cursor + 2));
    } else if (turn && values.length) {
      this.choose(this.cursor, values.at((values.indexOf(state.chosen.value) + turn) % values.length));
    } else return;
    event.preventDefault();
  }

  mentionsValue(row) {
    return this.scope === state.chosen.scope && row.values?.includes(state.chosen.value);
  }

  // Scrolls to the row that best matches what is chosen.
  follow() {
    const { place, block, value } = state.chosen;
    const tests = [
      (row) => value && row.written === value && this.mentionsValue(row),
      (row) => this.mentionsValue(row),
      (row) => isChosenOperation(row.place),
      (row) => block !== undefined && row.block === block,
      (row) => place[0] && row.place[0] === place[0],
    ];
    const index = tests.map((test) => this.rows.findIndex(test)).find((found) => found >= 0);
    if (index !== undefined) reveal(this.view, ROW_HEIGHT * index, ROW_HEIGHT * (index + 2));
  }

  draw() {
    const first = Math.max(0, Math.floor(this.view.scrollTop / ROW_HEIGHT) - 10);
    const shown = this.rows.slice(first, first + Math.ceil(this.view.clientHeight / ROW_HEIGHT) + 20);
    this.sheet.style.paddingTop = `${ROW_HEIGHT * first}px`;
    this.sheet.replaceChildren(...shown.map((row, index) => this.drawRow(row, first + index)));
  }

  drawRow(row, index) {
    const kind = classes({
      row: true,
      added: row.mark === "+",
      removed: row.mark === "-",
      heading: this.scope !== "source" && /^(b|block)\d+/.test(row.text),
      lit: isChosenLine(row.place),
      exact: isChosenOperation(row.place),
      cursor: index === this.cursor,
    });
    const isLit = (word) => word === state.chosen.value && this.scope === state.chosen.scope;
    const words = row.values ? row.text.split(/([\s,:()[\]+]+)/) : [row.text];
    return html("div", { class: kind, "data-index": index, "data-margin": row.margin ?? row.mark ?? "" },
      words.map((word) => (row.values?.includes(word) ? html("span", { class: classes({ value: true, lit: isLit(word) }) }, word) : word)),
      (row.badges ?? []).map((badge) => html("span", { class: `badge ${badge.kind}`, title: badge.title }, badge.text)));
  }
}

const isChosenLine = ([line]) => line > 0 && line === state.chosen.place[0];
const isChosenOperation = ([, offset]) => state.chosen.isExact && offset > 0 && offset === state.chosen.place[1];

function sourcePane() {
  const width = String(data.source.length).length;
  const rows = data.source.map((text, index) => ({ text, place: [index + 1, 0], margin: `${index + 1} `.padStart(width + 1), badges: [] }));
  for (const [line, remarks] of Map.groupBy(state.function.remarks, (remark) => remark.place[0])) {
    const badge = (kind, text, some) => some.length && rows[line - 1]?.badges.push({ kind, text, title: some.map((it) => it.text).join("\n") });
    const checks = remarks.filter((it) => it.pass === "check" && !it.isCold);
    badge("check", checks.length === 1 ? "1 check" : `${checks.length} checks`, checks);
    badge("vectorised", "vectorised", remarks.filter((it) => it.pass === "vectorise" && !it.isMissed));
    badge("scalar", "not vectorised", remarks.filter((it) => it.pass === "vectorise" && it.isMissed));
  }
  return new Pane("Source", data.file, "source", rows);
}

// The rows of a step. With `showsRemoved`, also those that it took out.
function stepRows(step, showsRemoved) {
  const rows = step.rows.map((number, index) => {
    const row = state.function.rows[number];
    return { ...row, mark: step.marks[index], values: [row.written, ...row.read.map(([name]) => name)].filter(Boolean) };
  });
  return showsRemoved ? rows : rows.filter((row) => row.mark !== "-").map((row) => ({ ...row, mark: " " }));
}

function stepPane(step) {
  const summaries = { cfg: "as it was lowered, with mutable variables", ssa: "SSA construction", "out-of-ssa": "SSA destruction" };
  const signature = { text: step.signature, place: [state.function.line, 0], values: step.parameters };
  return new Pane(step.name, step.summary ?? summaries[step.name], "ir", [signature, ...stepRows(step, byId("difference").checked)]);
}

function backEndPanes() {
  const rows = (numbers) => numbers.map((number) => state.function.rows[number]);
  const withValues = (row) => ({ ...row, block: undefined, values: row.text.match(/\bv\d+\b/g) ?? [], written: row.text.match(/(v\d+) =/)?.[1] });
  return [
    new Pane("Cranelift", "its IR", "cranelift", rows(state.function.cranelift).map(withValues)),
    new Pane("Machine code", "offsets in hexadecimal", "machine", rows(state.function.machineCode).map((row) => ({ ...row, block: undefined }))),
  ];
}
