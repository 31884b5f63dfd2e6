// Goes through the page at / in Chromium, as a user would.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import { memory } from "../../adapters/memory.ts";
import { annotate, pack } from "../../mod.ts";
import { listen } from "../../src/cli/listen.ts";
import { createHandler } from "../../src/http/mod.ts";
import { formatFasta, mutate, reverseComplement } from "../support/fasta.ts";
import { CHROMIUM_FLAGS } from "../support/chromium.ts";
import { succeed } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { assertBytes, temporaryFolder } from "../support/storage.ts";

const MARKUP = `<img src=x onerror="document.title='run'">&amp;`;
const random = new Random(1);
const [founder, gene] = [random.bases(4000), random.bases(400)];

// Every third sample has the gene, and every sixth has it on the other strand.
const genomes = new Map(Array.from({ length: 250 }, (_, i) => {
  const inserted = i % 3 ? "" : i % 6 ? gene : reverseComplement(gene);
  const bases = mutate(random, founder, 0.002);
  return [`s${i}`, [["chr", bases.slice(0, 2000) + inserted + bases.slice(2000)], [
    "p:1",
    "ACGTAC",
  ]]];
}));
genomes.set(MARKUP, [["<b>x</b>", "GATTACA"], ["twin", "AAAA"], ["twin", "CCCC"]]);
genomes.set("reads", Array.from({ length: 1050 }, (_, i) => [`r${i}`, random.bases(20)]));
const notes = new TextEncoder().encode("##gff-version 3\n");
const store = memory();
await pack([
  ...Array.from(genomes, ([name, records]) => ({ name, data: formatFasta(records) })),
  { name: "genes.gff", data: notes },
], store);
await annotate(store, {
  ...Object.fromEntries(Array.from({ length: 250 }, (_, i) => [
    `s${i}`,
    { year: i === 7 ? "NA" : `${2000 + i % 20}`, country: i % 5 ? "Kenya" : "New Zealand" },
  ])),
  [MARKUP]: { "<i>note</i>": MARKUP },
});

const executablePath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"))
  .find(existsSync);
const browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
after(() => browser.close());

/** The page under a prefix. Closing it checks that it had no fault and asked no other site. */
async function visit(options, rest = "", viewport = { width: 1280, height: 800 }) {
  const listener = await listen(
    createHandler(store, { prefix: "/v1", ...options }),
    "127.0.0.1",
    0,
  );
  const root = `${listener.url}/v1`;
  const page = await browser.newPage({ viewport });
  page.setDefaultTimeout(120_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (line) => /Security Policy/.test(line.text()) && faults.push(line.text()));
  page.on("request", (request) => request.url().startsWith(root) || faults.push(request.url()));
  await page.goto(root + rest);
  return {
    page,
    root,
    /** Waits until an element shows this text. */
    shows: (selector, hasText) => page.locator(selector, { hasText }).first().waitFor(),
    async download(name) {
      const [file] = await Promise.all([
        page.waitForEvent("download"),
        page.getByText(name).click(),
      ]);
      return readFileSync(await file.path());
    },
    async [Symbol.asyncDispose]() {
      await page.close();
      await listener.close(0);
      assert.deepEqual(faults, []);
    },
  };
}

const cellsOf = (page, table) =>
  page.locator(`${table} tbody tr`).evaluateAll((rows) =>
    rows.map((row) => Array.from(row.cells, (cell) => cell.textContent))
  );
const exactly = (text) => new RegExp(`^${text}$`);

test("samples are listed, filtered, sorted and downloaded", async () => {
  await using site = await visit({});
  const { page, shows, download } = site;
  await shows("#samples-status", "253 samples");
  assert.equal(await page.locator("#tabs").isVisible(), false);
  assert.deepEqual((await cellsOf(page, "#sample-table"))[1].slice(0, 3), ["s1", "2001", "Kenya"]);
  await page.locator("#sample-table tbody tr").last().scrollIntoViewIfNeeded();
  await shows("#sample-table a", "s199");

  await page.fill("#filter", 'year >= 2015 country="New Zealand"');
  await shows("#samples-status", "12 of 253");
  const zip = (await download("Download as ZIP")).toString("latin1");
  assert.deepEqual([zip.includes("s15.fa"), zip.includes("s16.fa")], [true, false]);

  await page.fill("#filter", "kenya S7");
  await shows("#samples-status", "9 of 253");
  for (const first of ["s71", "s79"]) {
    await page.getByRole("button", { name: "year" }).click();
    const names = (await cellsOf(page, "#sample-table")).map(([name]) => name);
    assert.deepEqual([names[0], names.at(-1)], [first, "s7"]);
  }
  await page.fill("#filter", "=1");
  await page.locator("#samples-status.error").waitFor();
});

test("a sample shows its contigs, bases, files, and a command that samtools runs", async () => {
  await using site = await visit({});
  const { page, shows, download } = site;
  const [[, bases]] = genomes.get("s3");
  await page.getByRole("link", { name: "s3", exact: true }).click();
  await shows("#bases", exactly(bases.slice(0, 600)));
  assertBytes(await download("Original,"), formatFasta(genomes.get("s3")));

  await page.getByLabel("Region").fill("chr:1,001-1,090");
  await page.getByLabel("Strand").selectOption("-");
  await shows("#bases", exactly(reverseComplement(bases.slice(1000, 1090))));
  assert.equal(await page.locator("#bases div").first().getAttribute("data-at"), "1,090");
  await page.getByLabel("Region").fill("chr:9999");
  await page.getByRole("button", { name: "Show" }).click();
  await shows("#region-status.error", "past the end");

  await page.getByRole("link", { name: "p:1" }).click();
  await shows("#bases", exactly("ACGTAC"));
  using folder = temporaryFolder();
  const command = await page.getByLabel("samtools", { exact: true }).inputValue();
  assert.match(await succeed(["sh", "-c", command], { cwd: folder.path }), /\nACGTAC\n$/);

  await page.goto(`${site.root}#sample=reads`);
  await shows("#contig-table a", "r0");
  while (await page.locator("#contig-table tbody tr").count() < 1050) {
    await page.locator("#contig-table tbody tr").last().scrollIntoViewIfNeeded();
  }
  await page.goto(`${site.root}#sample=genes.gff`);
  await shows("#sample-status", "not FASTA");
  const url = await page.getByLabel("File", { exact: true }).inputValue();
  assertBytes(new Uint8Array(await (await fetch(url)).arrayBuffer()), notes);
});

test("a search draws its hits along the query, and leads to their bases", async () => {
  await using site = await visit({ find: true }, "#filter=year%3D2003");
  const { page, shows, download } = site;
  await shows("#samples-status", "13 of 253");
  await page.getByRole("link", { name: "Search" }).click();
  await page.getByLabel("Query").fill(`>gene\n${"N".repeat(50)}${gene}${"N".repeat(50)}`);
  await page.getByLabel("Coverage").fill("70");
  await page.getByRole("button", { name: "Search" }).click();
  await shows("#search-status", "5 hits in 5 of the 13 filtered samples");
  const [track, bar] = await Promise.all(
    [".track", ".track span"].map((selector) =>
      page.locator(`#hit-table ${selector}`).first().boundingBox()
    ),
  );
  const percent = (pixels) => Math.round(100 * pixels / track.width);
  assert.deepEqual([percent(bar.x - track.x), percent(bar.width)], [10, 80]);
  assert.match(String(await download("Download the hits")), /^query\t.*\ngene\ts3\tchr\t/);
  await page.locator("#hit-table .track").first().click();
  await shows("#bases", exactly(gene));

  await page.getByLabel("Query").fill("MKLLPQ");
  await page.getByRole("button", { name: "Search" }).click();
  await shows("#search-status.error", "proteins");
});

test("names and metadata stay text, and a narrow screen shows one thing at a time", async () => {
  await using site = await visit({}, "/#filter=onerror", { width: 375, height: 700 });
  const { page, shows } = site;
  await shows("#samples-status", "1 of 253");
  await page.locator("#sample-table a").click();
  await shows("#bases", exactly("GATTACA"));
  assert.equal(await page.locator("#metadata").textContent(), `<i>note</i>${MARKUP}`);
  assert.equal(await page.title(), `${MARKUP} - genoseek`);
  assert.equal(await page.locator("main img, main b, main i").count(), 0);
  await page.getByRole("link", { name: "twin" }).last().click();
  await shows("#bases", exactly("CCCC"));
  assert.equal(await page.locator("#samples").isVisible(), false);
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 375);
  await page.getByRole("link", { name: "Close" }).click();
  await shows("#samples-status", "1 of 253");
});

test("the page shows only what authorize allows, and passes its token on", async () => {
  const authorize = ({ url }, samples) =>
    new URL(url).searchParams.get("token") === "t" && samples?.every((name) => name === "s1");
  await using site = await visit({ authorize }, "/?token=t#sample=s1");
  await site.shows("#samples-status.error", "not allowed");
  await site.shows("#bases", genomes.get("s1")[0][1].slice(0, 600));
  await site.page.goto(`${site.root}/?token=t#sample=s2`);
  await site.shows("#sample-status.error", "not allowed");
});
