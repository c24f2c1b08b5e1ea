// The panes that show code: the source, the IR after a step, Cranelift IR and machine code.

// A line with this share of the time has its remarks under it.
const HOT = 0.05;
const GUTTER_COLUMNS = 7;

// The lines of all files, each under a line for its name. A place names one by its number here.
const sourceLines = () => data.files.flatMap(({ name, lines }) => [{ text: name }, ...lines.map((text, index) => ({ text, name, number: index + 1 }))]);

function describeLine(line) {
  const { name, number } = data.lines[line - 1] ?? {};
  return data.files.length > 1 && name ? `${name.split("/").at(-1)}:${number}` : `line ${number ?? 0}`;
}

// Breaks text at spaces into parts of at most `columns` characters, and indents all but the first.
function wrap(text, columns) {
  const indent = " ".repeat(Math.min(text.search(/\S|$/) + 4, columns >> 1));
  const parts = [];
  let [start, lead] = [0, ""];
  while (text.length - start > columns - lead.length) {
    const end = start + columns - lead.length;
    const space = text.slice(start, end + 1).lastIndexOf(" ");
    const cut = space > (end - start) / 2 ? start + space : end;
    parts.push(lead + text.slice(start, cut));
    [start, lead] = [text[cut] === " " ? cut + 1 : cut, indent];
  }
  return [...parts, lead + text.slice(start)];
}

function badgesFor(remarks) {
  const badges = [];
  for (const [topic, text, isMissed] of [["check", "check", true], ["allocation", "allocates", true], ["vectorise", "vectorised", false]]) {
    const some = remarks.filter((it) => it.topic === topic && it.isMissed === isMissed && !it.isRare);
    if (some.length) badges.push({ kind: isMissed ? "missed" : "done", text, title: some.map((it) => it.text).join("\n") });
  }
  return badges;
}

function sourceRows(columns) {
  const digits = String(data.lines.length).length;
  const room = Math.max(20, columns - digits - 2 - (data.profile ? GUTTER_COLUMNS : 0));
  const shares = new Map(data.profile?.lines);
  const remarksAt = Map.groupBy(data.remarks, (remark) => remark.place[0]);
  const blank = " ".repeat(digits + 1);
  return data.lines.flatMap(({ text, number }, index) => {
    if (!number) return data.files.length > 1 ? [{ text, place: [0, 0], kind: "file" }] : [];
    const [place, heat, remarks] = [[index + 1, 0], shares.get(index + 1), remarksAt.get(index + 1) ?? []];
    const rows = wrap(text.replaceAll("\t", "    "), room).map((part) => ({ text: part, place, margin: blank }));
    Object.assign(rows[0], { margin: `${number} `.padStart(digits + 1), heat });
    if (heat >= HOT) {
      const indent = " ".repeat(rows[0].text.search(/\S|$/) + 2);
      for (const remark of remarks.filter((it) => it.isMissed && !it.isCold).slice(0, 2)) {
        rows.push(...wrap(`${indent}↳ ${remark.text}`, room).map((part) => ({ text: part, place, margin: blank, kind: "remark" })));
      }
      return rows;
    }
    const badges = badgesFor(remarks);
    const fits = rows.at(-1).text.length + sum(badges.map((badge) => badge.text.length + 3)) <= room;
    if (!fits && badges.length) rows.push({ text: blank, place, margin: blank });
    rows.at(-1).badges = badges;
    return rows;
  });
}

function sourcePane() {
  const listing = new Listing("Source", "source", sourceRows);
  const firstLine = () => state.function.line || state.function.rows.find((row) => row.place[0])?.place[0];
  listing.start = (rows) => rows.findIndex((row) => row.place[0] === firstLine()) - 2;
  const showFunction = () => (listing.element.scrollTop = ROW_HEIGHT * listing.start(listing.rows));
  return { detail: data.file, content: listing.element, light: (origin) => listing.light(origin), showFunction };
}

const headingOf = (row) => (/^(b|block)\d+/.test(row.text) ? "heading" : undefined);

// The rows of a step. With `showsRemoved`, also those that it took out.
function stepRows(step, showsRemoved) {
  const rows = step.rows.map((number, index) => {
    const [row, mark] = [state.function.rows[number], step.marks[index]];
    const values = [row.written, ...row.read.map(([name]) => name)].filter(Boolean);
    return { ...row, mark, values, kind: headingOf(row), heat: mark === "-" ? 0 : step.heat[number] };
  });
  return showsRemoved ? rows : rows.filter((row) => row.mark !== "-").map((row) => ({ ...row, mark: " " }));
}

const STEP_SUMMARIES = { cfg: "as it was lowered, with mutable variables", ssa: "SSA construction", "out-of-ssa": "SSA destruction" };

function stepListing(step) {
  const signature = { text: step.signature, place: [state.function.line, 0], values: step.parameters };
  const rows = [signature, ...stepRows(step, state.showsDifferences)];
  const listing = new Listing(`IR after ${step.name}`, "ir", () => rows);
  listing.start = () => rows.findIndex((row) => row.mark?.trim()) - 8;
  return listing;
}

// The chosen step, beside those that are pinned.
function irPane() {
  const steps = changedSteps().filter((step) => step === state.step || state.pinned.has(step));
  const listings = steps.map(stepListing);
  const column = (step, index) => html("div", { class: "column" }, steps.length > 1 && html("h3", {}, step.name), listings[index].element);
  const tools = checkbox("difference", "Differences", state.showsDifferences, (showsDifferences) => change({ showsDifferences }, ["ir"]));
  return {
    detail: `after ${state.step.name}: ${state.step.summary ?? STEP_SUMMARIES[state.step.name]}`,
    tools,
    content: html("div", { class: "columns" }, steps.map(column)),
    light: (origin) => listings.forEach((listing) => listing.light(origin)),
  };
}

function listingPane(label, scope, detail, rows) {
  const listing = new Listing(label, scope, () => rows);
  return { detail, content: listing.element, light: (origin) => listing.light(origin) };
}

function craneliftPane() {
  const withValues = (row) => ({ ...row, block: undefined, kind: headingOf(row), values: row.text.match(/\bv\d+\b/g) ?? [], written: row.text.match(/(v\d+) =/)?.[1] });
  return listingPane("Cranelift", "cranelift", "its IR", state.function.cranelift.map((number) => withValues(state.function.rows[number])));
}

function machinePane() {
  const { rows, machineCode, machineHeat, bytes, isInlined } = state.function;
  const detail = isInlined ? "never runs, as every call is inlined" : `${bytes} bytes`;
  return listingPane("Machine code", "machine", detail, machineCode.map((number) => ({ ...rows[number], block: undefined, heat: machineHeat[number] })));
}
