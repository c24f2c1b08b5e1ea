// The page of `phern explore`, used as a person would, in headless Chromium.
//
//     cargo build --release && cd tests/browser && npm install && npm test
//
// $CHROMIUM names the browser if it is not `chromium` on the path. Screenshots go to target/screenshots.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const root = fileURLToPath(new URL("../..", import.meta.url));
const folder = `${root}target/screenshots`;
mkdirSync(folder, { recursive: true });
const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
after(() => browser.close());

// Runs `use` on the page of a program, which must raise no error and load nothing.
async function withPage(name, { command = "explore", level = 3, file = "-", input, colorScheme = "light", address = "", width = 1440 }, use) {
  const path = `${folder}/${name}.html`;
  execFileSync(process.env.PHERN ?? `${root}target/release/phern`, [command, `-O${level}`, "-o", path, file], { cwd: root, input, stdio: "pipe" });
  const page = await browser.newPage({ viewport: { width, height: 900 }, colorScheme, offline: true });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("request", (request) => request.url().includes(`${name}.html`) || faults.push(request.url()));
  page.setDefaultTimeout(10_000);
  await page.goto(pathToFileURL(path).href + address);
  try {
    await use(page);
  } finally {
    await page.screenshot({ path: `${folder}/${name}.png` });
    assert.deepEqual(faults, []);
  }
}

const SAMPLE = { file: "examples/redundancy.phi" };
const LOOPS = `fn work(xs: [int], at: [int], n: int, a: int, b: int) -> int {
    let s = 0
    if n > 5 { s = a * b; print(s) }
    s += a * b
    for i in 0..len(xs) { xs[i] += s }
    for i in at { xs[i] = 0 }
    while n > 0 { a, b = b, a; n -= 1; print(a) }
    return s
}
print(work([1], [0], 2, 3, 4))`;

const pane = (page, scope) => page.locator(`[data-scope=${scope}]`);
const line = (page, text) => pane(page, "source").locator(".row", { hasText: text });
const toggle = (page, name) => page.locator("#toggles").getByRole("button", { name, exact: true }).click();
const openPanes = (page) => page.locator(".pane h2 b").allTextContents();
const shownFunction = (page) => page.locator("#function").textContent();
const some = async (locator) => assert.ok((await locator.count()) > 0, `nothing matches ${locator}`);

test("a source line lights up in every column, and in its own function", () =>
  withPage("line", { input: LOOPS, address: "#panes=source,ir,cranelift,machine,cfg" }, async (page) => {
    await line(page, "xs[i] += s").click();
    for (const scope of ["source", "ir", "cranelift", "machine"]) await some(pane(page, scope).locator(".row.lit"));
    await some(page.locator(".node.lit"));
    await line(page, "print(work").click();
    assert.equal(await shownFunction(page), "main");
  }));

test("a value shows its live range, and a block its dominators", () =>
  withPage("value", { input: LOOPS, colorScheme: "dark", address: "#panes=ir,machine,cfg" }, async (page) => {
    await page.locator(".node.header").first().click();
    assert.ok((await page.locator(".node.dominator").count()) > 1);
    await page.check("#tree");
    await page.locator("#steps button", { hasText: /^ssa/ }).click();
    await pane(page, "ir").locator(".row:not(.removed) .value", { hasText: /^s\./ }).first().click();
    for (const lit of [".value.lit", ".node.defines", ".edge.live", "[data-scope=machine] .row.exact"]) await some(page.locator(lit));
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(22, 25, 29)");
  }));

test("passes show as differences, and those that changed nothing fold away", () =>
  withPage("passes", { input: LOOPS }, async (page) => {
    const shown = await page.locator("#steps button").count();
    await page.check("#unchanged");
    assert.ok((await page.locator("#steps button").count()) > shown);
    await some(page.locator(".row.removed"));
    await page.locator("#steps button", { hasText: /^ssa/ }).click({ modifiers: ["Shift"] });
    assert.equal(await pane(page, "ir").count(), 2);
    await page.uncheck("#difference");
    assert.equal(await page.locator(".row.removed, .row.added").count(), 0);
  }));

test("SSAPRE's graph, the copies and the remarks", () =>
  withPage("notes", { input: LOOPS }, async (page) => {
    await toggle(page, "Copies");
    await page.locator(".note", { hasText: "breaks a swap" }).click();
    await some(pane(page, "ir").locator(".value.lit"));
    await toggle(page, "Remarks");
    await line(page, "xs[i] = 0").click();
    for (const text of ["the bounds check of xs[i] is kept", "not vectorised, as a check remains"]) await some(page.locator(".note.lit", { hasText: text }));
    await toggle(page, "SSAPRE");
    await line(page, "s += a * b").click();
    for (const role of ["insert", "reload"]) await some(page.locator(`.node.${role}`, { hasText: "mul" }));
    await some(page.locator(".node.phi", { hasText: "✓ will_be_avail" }));
  }));

test("it works by keyboard", () =>
  withPage("keyboard", SAMPLE, async (page) => {
    const current = () => page.locator("#steps [aria-pressed=true]").textContent();
    const before = await current();
    await page.keyboard.press("[");
    assert.notEqual(await current(), before);
    while (!(await page.evaluate(() => document.activeElement.matches("[data-scope=ir]")))) await page.keyboard.press("Tab");
    for (const key of ["ArrowDown", "ArrowRight"]) await page.keyboard.press(key);
    await some(page.locator(".value.lit"));
    for (const key of ["Escape", "9", "1"]) await page.keyboard.press(key);
    assert.equal(await page.locator(".value.lit").count(), 0);
    assert.deepEqual(await openPanes(page), ["Source", "IR", "Remarks"]);
  }));

test("the program's text stays text", () =>
  withPage("text", { input: 'print("</script><b id=loud>/*SCRIPT*/ &lt; <!--")' }, async (page) => {
    await some(line(page, "</script><b id=loud>/*SCRIPT*/ &lt; <!--"));
    assert.equal(await page.locator("#loud").count(), 0);
  }));

const steps = (count) => Array.from({ length: count }, (_, k) => `if a % 7 > ${k % 5} { print(a) } else { print(${k}) }\nwhile a * a > ${k} { a /= 3; print(a) }; a += len(args())`).join("\n");
const nests = (count) => Array.from({ length: count }, (_, k) => `while a % 9 > ${k} {\n${steps(2)}\n}`).join("\n");

test("a large graph starts folded, and no two blocks overlap when it is not", () =>
  withPage("hundred", { input: `fn f(a: int) { for i in 0..9 {\n${nests(12)}\n} }\nf(50)`, address: "#panes=source,cfg" }, async (page) => {
    const count = () => page.locator(".node").count();
    const folded = await count();
    await page.locator(".node.folded").first().click();
    assert.ok((await count()) > folded);
    await page.locator(".node.dominator .fold").last().click();
    assert.equal(await count(), folded);
    await page.getByRole("button", { name: "Fold all", exact: true }).click();
    assert.ok((await count()) < 6);
    await page.getByRole("button", { name: "Unfold all" }).click();
    assert.ok((await count()) > 2 * folded);
    const boxes = await page.locator(".node rect").evaluateAll((all) => all.map((it) => it.getBoundingClientRect().toJSON()));
    const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    assert.ok(boxes.length >= 100 && !boxes.some((a) => boxes.some((b) => overlap(a, b))));
  }));

test("a function of a thousand lines puts only what is in view into the document", () =>
  withPage("long", { input: `fn f(a: int) {\n${steps(500)}\n}\nf(50)`, address: "#panes=source,machine" }, async (page) => {
    await pane(page, "source").press("End");
    await line(page, "a > 499").click();
    await some(pane(page, "machine").locator(".row.lit"));
    assert.ok((await page.locator(".row").count()) < 400);
  }));

const SEVERAL = `fn helper(n: int) -> int { return n + 1 }
struct Pot { litres: float }
fn nested(pots: [Pot], n: int) { for pot in pots { for i in 0..n { for j in 0..i { print(pot.litres, helper(j)) } } } } // and a comment that makes the line far too long for its pane
fn flat(n: int) { for i in 0..n { print(i) } }
nested([Pot(1.5)], 2); flat(2)`;

test("it starts on the deepest loops, with three panes and no line cut off", () =>
  withPage("start", { input: SEVERAL }, async (page) => {
    assert.equal(await shownFunction(page), "nested");
    assert.deepEqual(await openPanes(page), ["Functions", "Source", "IR"]);
    assert.ok(await pane(page, "source").evaluate((it) => it.scrollWidth <= it.clientWidth));
    await some(line(page, "pane"));
    await toggle(page, "Machine code");
    await line(page, "fn nested").click();
    for (const scope of ["ir", "machine"]) await some(pane(page, scope).locator(".name", { hasText: "pots" }));
  }));

test("functions have their size, and a search finds one", () =>
  withPage("search", { input: SEVERAL }, async (page) => {
    assert.match(await page.locator(".functions .note", { hasText: "nested" }).textContent(), /\d+ B$/);
    assert.match(await page.locator(".functions .note", { hasText: "helper" }).textContent(), /inlined$/);
    await page.keyboard.press("/");
    await page.keyboard.type("ELP");
    assert.equal(await page.locator(".functions .note").count(), 1);
    await page.keyboard.press("Enter");
    assert.equal(await shownFunction(page), "helper");
  }));

test("panes resize and close, and the address brings the view back", () =>
  withPage("address", { input: SEVERAL }, async (page) => {
    const width = async () => (await page.locator("#pane-source").boundingBox()).width;
    await page.locator(".functions .note", { hasText: "flat" }).click();
    await page.getByRole("button", { name: "Close Functions" }).click();
    await toggle(page, "CFG");
    await page.locator("#steps button", { hasText: /^ssa/ }).click();
    await line(page, "fn flat").click();
    const [before, bar] = [await width(), await page.locator(".splitter").first().boundingBox()];
    await page.mouse.move(bar.x + 2, bar.y + 100);
    await page.mouse.down();
    await page.mouse.move(bar.x - 198, bar.y + 100);
    await page.mouse.up();
    assert.ok(Math.abs(before - 200 - (await width())) < 3);

    await page.reload();
    assert.deepEqual(await openPanes(page), ["Source", "IR", "CFG"]);
    assert.ok(Math.abs(before - 200 - (await width())) < 10);
    assert.deepEqual([await shownFunction(page), await page.locator("#chosen").textContent()], ["flat", "line 4"]);
    assert.match(await page.locator("#steps [aria-pressed=true]").textContent(), /^ssa/);
  }));

test("an address that makes no sense gives the first view", () =>
  withPage("nonsense", { input: SEVERAL, address: "#fn=%zz&step=7&line=1e9&panes=flames:5,nothing:-1" }, async (page) => {
    assert.deepEqual([await shownFunction(page), ...(await openPanes(page))], ["nested", "Functions", "Source", "IR"]);
  }));

test("on a narrow screen the panes lie one above the other", () =>
  withPage("narrow", { input: SEVERAL, width: 420 }, async (page) => {
    const [source, ir] = await Promise.all(["source", "ir"].map((name) => page.locator(`#pane-${name}`).boundingBox()));
    assert.ok(source.width === 420 && source.y + source.height <= ir.y);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 420);
  }));

test("each file of a program is there, under its name", () => {
  writeFileSync(`${folder}/money.phi`, "fn double(n: int) -> int {\n    return n * 77\n}\n");
  writeFileSync(`${folder}/shop.phi`, "import money\nfor i in 0..len(args()) { print(money.double(i)) }\n");
  return withPage("files", { file: `${folder}/shop.phi` }, async (page) => {
    assert.equal(await page.locator(".row.file").count(), 2);
    await line(page, "n * 77").click();
    assert.equal(await page.locator("#chosen").textContent(), "money.phi:2");
    await some(pane(page, "ir").locator(".row.lit", { hasText: "77" }));
  });
});

const BUSY = `fn deep(n: int) { for i in 0..n { for j in 0..n { for k in 0..n { print(k) } } } }
fn walk(next: [int], at: int, n: int) -> int {
    if n == 0 { return at }
    for i in 0..20000 {
        at = next[at] % (len(next) - i % 2)
    }
    return at
}
deep(len(args()))
let walkers = [walk; len(args()) + 1]
let end = clock() + 0.5
while clock() < end { assert(walkers[len(args())]([1, 2, 0, 1], 0, 3) < 99) }`;

test("a profile starts on the hottest line, with heat on lines, blocks and instructions", () =>
  withPage("heat", { command: "profile", input: BUSY }, async (page) => {
    assert.deepEqual([await shownFunction(page), await page.locator("#chosen").textContent()], ["walk", "line 5"]);
    assert.ok(parseFloat(await line(page, "at = next[at]").locator(".gutter").textContent()) > 50);
    await some(pane(page, "source").locator(".row.remark", { hasText: "is kept" }));
    for (const name of ["IR", "CFG"]) await toggle(page, name);
    for (const scope of ["ir", "machine"]) await some(pane(page, scope).locator(".row.lit .gutter.hot"));
    await some(page.locator(".node.lit", { hasText: "%" }));
    assert.match(await page.locator(".functions .note").first().textContent(), /^walk\d+ B[\d.]+%$/);
  }));

test("the flame graph nests callees under callers, and leads to their code", () =>
  withPage("flames", { command: "profile", input: BUSY, colorScheme: "dark" }, async (page) => {
    const flame = (name) => page.locator(".flame", { hasText: name }).first();
    const [main, walk] = [await flame("main").boundingBox(), await flame("walk").boundingBox()];
    assert.ok(main.y < walk.y && main.width / 2 < walk.width && walk.width <= main.width);
    await flame("main").click();
    assert.equal(await shownFunction(page), "main");
  }));

test("the picture for the README", () =>
  withPage("explore", { ...SAMPLE, level: 2, address: "#fn=partial&panes=source:40,ir:30,machine:24,ssapre:36" }, async (page) => {
    await page.locator(".node.reload").first().click();
    await some(pane(page, "source").locator(".row.lit"));
  }));
