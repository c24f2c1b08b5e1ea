// A column of text. Only the rows in view are in the document, so length costs nothing.

const ROW_HEIGHT = 17;

const isChosenLine = ([line]) => line > 0 && line === state.chosen.place[0];
const isChosenOperation = ([, offset]) => state.chosen.isExact && offset > 0 && offset === state.chosen.place[1];

class Listing {
  // Each row has `text` and `place`, and may have `margin`, `mark`, `kind`, `block`, `values`, `name`,
  // `heat` and `badges`. Values are the same thing in two listings that have the same `scope`.
  // `rowsFor` gives the rows for a width in characters.
  constructor(label, scope, rowsFor) {
    Object.assign(this, { scope, rowsFor, rows: [], cursor: -1 });
    this.sheet = html("div");
    this.element = html("div", { class: "rows", "data-scope": scope, tabindex: 0, role: "group", "aria-label": label, onscroll: () => this.draw(), onkeydown: (event) => this.press(event) }, this.sheet);
    this.element.addEventListener("click", (event) => {
      const row = event.target.closest(".row");
      if (row) this.choose(Number(row.dataset.index), event.target.closest(".value")?.textContent);
    });
    new ResizeObserver(() => this.element.isConnected && this.draw()).observe(this.element);
  }

  choose(index, value) {
    this.cursor = index;
    const row = this.rows[index];
    if (!value) return choose({ place: row.place, block: row.block, isExact: this.scope !== "source" }, this);
    const definition = this.rows.find((other) => other.written === value && other.place[0] && other.mark !== "-");
    choose({ place: definition?.place ?? [0, 0], value, scope: this.scope, isExact: true }, this);
  }

  press(event) {
    const page = Math.floor(this.element.clientHeight / ROW_HEIGHT);
    const move = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity }[event.key];
    const turn = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const values = [...new Set(this.rows[this.cursor]?.values)];
    if (move && this.rows.length) {
      this.choose(Math.max(0, Math.min(this.rows.length - 1, this.cursor + move)));
      this.reveal(this.cursor);
    } else if (turn && values.length) {
      this.choose(this.cursor, values.at((values.indexOf(state.chosen.value) + turn) % values.length));
    } else return;
    event.preventDefault();
  }

  mentionsValue(row) {
    return this.scope === state.chosen.scope && row.values?.includes(state.chosen.value);
  }

  reveal(index) {
    reveal(this.element, ROW_HEIGHT * index, ROW_HEIGHT * (index + 3));
  }

  // Scrolls to the row that best matches what is chosen: of several, the hottest.
  follow() {
    const { place, block, value } = state.chosen;
    const tests = [
      (row) => value && row.written === value && this.mentionsValue(row),
      (row) => this.mentionsValue(row),
      (row) => isChosenOperation(row.place),
      (row) => block !== undefined && row.block === block,
      (row) => isChosenLine(row.place),
    ];
    const matches = tests.map((test) => this.rows.filter(test)).find((found) => found.length);
    if (matches) this.reveal(this.rows.indexOf(greatest(matches, (row) => row.heat ?? 0)));
  }

  light(origin) {
    this.measure();
    if (origin !== this) this.follow();
    this.draw();
  }

  // Makes the rows for the width that there is, and keeps the line at the top where it was.
  measure() {
    const columns = Math.floor((this.element.clientWidth - 16) / (byId("ruler").offsetWidth / 100));
    if (columns === this.columns) return;
    const top = this.rows[Math.floor(this.element.scrollTop / ROW_HEIGHT)];
    const rows = this.rowsFor(columns);
    this.columns = columns;
    if (rows === this.rows) return;
    this.rows = rows;
    this.sheet.style.height = `${ROW_HEIGHT * rows.length}px`;
    const first = top ? rows.findIndex((row) => row.place[0] === top.place[0]) : this.start?.(rows);
    this.element.scrollTop = ROW_HEIGHT * (first ?? 0);
  }

  draw() {
    this.measure();
    const first = Math.max(0, Math.floor(this.element.scrollTop / ROW_HEIGHT) - 10);
    const shown = this.rows.slice(first, first + Math.ceil(this.element.clientHeight / ROW_HEIGHT) + 20);
    this.sheet.style.paddingTop = `${ROW_HEIGHT * first}px`;
    this.sheet.replaceChildren(...shown.map((row, index) => this.drawRow(row, first + index)));
  }

  drawRow(row, index) {
    const kind = classes({
      row: true,
      [row.kind]: row.kind,
      added: row.mark === "+",
      removed: row.mark === "-",
      lit: isChosenLine(row.place),
      exact: isChosenOperation(row.place),
      cursor: index === this.cursor,
    });
    const isLit = (word) => word === state.chosen.value && this.scope === state.chosen.scope;
    const words = row.values ? row.text.split(/([\s,:()[\]+]+)/) : [row.text];
    const hasGutter = data.profile && this.scope !== "cranelift";
    return html("div", { class: kind, "data-index": index },
      hasGutter && html("span", { class: classes({ gutter: true, hot: row.heat }), style: `--heat: ${warmth(row.heat)}` }, row.heat >= 0.0005 && percent(row.heat)),
      html("span", { class: "margin" }, row.margin ?? row.mark),
      words.map((word) => (row.values?.includes(word) ? html("span", { class: classes({ value: true, lit: isLit(word) }) }, word) : word)),
      row.name && html("span", { class: "name" }, `  ; ${row.name}`),
      (row.badges ?? []).map((badge) => html("span", { class: `badge ${badge.kind}`, title: badge.title }, badge.text)));
  }
}
