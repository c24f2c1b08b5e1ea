// The page of `phern explore`, used as a person would, in headless Chromium.
//
//     cargo build --release && cd tests/browser && npm install && npm test
//
// $CHROMIUM names the browser if it is not `chromium` on the path. Screenshots go to target/screenshots.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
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
async function withPage(name, { file = "-", input, colorScheme = "light" }, use) {
  const path = `${folder}/${name}.html`;
  execFileSync(process.env.PHERN ?? `${root}target/release/phern`, ["explore", "-o", path, file], { cwd: root, input });
  const page = await browser.newPage({ viewport: { width: 1680, height: 860 }, colorScheme, offline: true });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("request", (request) => request.url().endsWith(`${name}.html`) || faults.push(request.url()));
  page.setDefaultTimeout(10_000);
  await page.goto(pathToFileURL(path).href);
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
    if n > 5 { s = a * b }
    s += a * b
    for i in 0..len(xs) { xs[i] += s }
    for i in at { xs[i] = 0 }
    while n > 0 { a, b = b, a; n -= 1; print(a) }
    return s
}
print(work([1], [0], 2, 3, 4))`;

const pane = (page, scope) => page.locator(`[data-scope=${scope}]`);
const line = (page, text) => pane(page, "source").locator(".row", { hasText: text });
const some = async (locator) => assert.ok((await locator.count()) > 0, `nothing matches ${locator}`);

test("a source line lights up in every column, and in its own function", () =>
  withPage("line", { input: LOOPS }, async (page) => {
    await line(page, "xs[i] += s").click();
    for (const scope of ["source", "ir", "cranelift", "machine"]) await some(pane(page, scope).locator(".row.lit"));
    await some(page.locator(".node.lit"));
    await line(page, "print(work").click();
    assert.equal(await page.locator("#function option:checked").textContent(), "main");
  }));

test("a value shows its live range, and a block its dominators", () =>
  withPage("value", { input: LOOPS, colorScheme: "dark" }, async (page) => {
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
    await page.getByRole("tab", { name: "Copies" }).click();
    await page.locator(".note", { hasText: "breaks a swap" }).click();
    await some(pane(page, "ir").locator(".value.lit"));
    await page.getByRole("tab", { name: "Remarks" }).click();
    await line(page, "xs[i] = 0").click();
    for (const text of ["is kept", "not vectorised, as a check remains"]) await some(page.locator(".note.lit", { hasText: text }));
    await page.getByRole("tab", { name: "SSAPRE" }).click();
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
    while (!(await page.evaluate(() => document.activeElement.matches("[data-scope=ir] .rows")))) await page.keyboard.press("Tab");
    for (const key of ["ArrowDown", "ArrowRight"]) await page.keyboard.press(key);
    await some(page.locator(".value.lit"));
    for (const key of ["Escape", "4"]) await page.keyboard.press(key);
    assert.equal(await page.locator(".value.lit").count(), 0);
    assert.equal(await page.locator("[aria-selected=true]").textContent(), "Remarks");
  }));

test("the program's text stays text", () =>
  withPage("text", { input: 'print("</script><b id=loud>/*SCRIPT*/ &lt; <!--")' }, async (page) => {
    await some(line(page, "</script><b id=loud>/*SCRIPT*/ &lt; <!--"));
    assert.equal(await page.locator("#loud").count(), 0);
  }));

const steps = (count) => Array.from({ length: count }, (_, k) => `if a % 7 > ${k % 5} { print(a) } else { print(${k}) }\nwhile a * a > ${k} { a /= 3; print(a) }; a += len(args())`).join("\n");

test("no two blocks overlap in a graph of fifty", () =>
  withPage("fifty", { input: `fn f(a: int) { for i in 0..9 {\n${steps(10)}\n} }\nf(50)` }, async (page) => {
    const boxes = await page.locator(".node rect").evaluateAll((all) => all.map((it) => it.getBoundingClientRect().toJSON()));
    const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    assert.ok(boxes.length >= 50 && !boxes.some((a) => boxes.some((b) => overlap(a, b))));
  }));

test("a function of a thousand lines puts only what is in view into the document", () =>
  withPage("long", { input: `fn f(a: int) {\n${steps(500)}\n}\nf(50)` }, async (page) => {
    await pane(page, "source").locator(".rows").press("End");
    await line(page, "a > 499").click();
    await some(pane(page, "machine").locator(".row.lit"));
    assert.ok((await page.locator(".row").count()) < 400);
  }));

test("the picture for the README", () =>
  withPage("explore", SAMPLE, async (page) => {
    await page.getByRole("tab", { name: "SSAPRE" }).click();
    await page.locator(".node.reload").first().click();
    await some(pane(page, "source").locator(".row.lit"));
  }));
