/**
 * The page's script, for the browser. It is text so that no bundler rewrites it, and so it uses no
 * backticks. Names and metadata reach the page only as text nodes, never as markup.
 */
export const SCRIPT: string = String.raw`
const $ = (id) => document.getElementById(id);
const ROOT = location.origin + location.pathname.replace(/\/+$/, "");
const MAX_SAMPLES = 100000, MAX_COLUMNS = 24, MAX_BASES = 12000, MAX_URL = 8000, ROWS = 100;

// Helpers

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const digits = (value) => value.toLocaleString("en-US");
const counted = (value, noun) => digits(value) + " " + noun + (value === 1 ? "" : "s");
const sum = (items, measure) => items.reduce((total, item) => total + measure(item), 0);

function scaled(value, unit) {
  const step = Math.min(4, Math.floor(Math.log10(value || 1) / 3));
  return (value / 1000 ** step).toFixed(step && 1) + " " + ["", "k", "M", "G", "T"][step] + unit;
}

function say(id, text, isError = false) {
  $(id).textContent = text;
  $(id).classList.toggle("error", isError);
}

/** A route's URL. It carries the page's own query along, where a proxy may expect a token. */
function urlOf(path, parameters = []) {
  const query = new URLSearchParams([...new URLSearchParams(location.search), ...parameters]);
  return ROOT + path + (String(query) && "?" + query);
}

const pathOf = (route, sample, rest = "") => route + encodeURIComponent(sample) + rest;

async function ask(url, options) {
  const response = await fetch(url, options);
  if (response.ok) return response;
  const { message } = await response.json().catch(() => ({}));
  throw new Error(message ?? "the server answered " + response.status);
}

const askJson = async (url, options) => (await ask(url, options)).json();

/** Runs the work that a status line reports on, and cancels the work that it reported on before. */
const running = new Map();
async function task(status, work) {
  running.get(status)?.abort();
  const { signal } = running.set(status, new AbortController()).get(status);
  try {
    await work(signal);
  } catch (error) {
    const message = error.message.replace(/^./, (letter) => letter.toUpperCase());
    if (!signal.aborted) say(status, message, true);
  }
}

/** Fills a table as it is scrolled. The rows come in batches, from an iterator. */
const observers = new Map();
function fillTable(table, headings, batches) {
  observers.get(table)?.disconnect();
  const body = make("tbody");
  table.replaceChildren(make("thead", {}, make("tr", {}, ...headings)), body);
  const observer = new IntersectionObserver(
    (entries) => entries.some((entry) => entry.isIntersecting) && more(),
    { root: table.parentElement, rootMargin: "300px" },
  );
  observers.set(table, observer);
  async function more() {
    observer.disconnect();
    const { value: rows = [] } = await batches.next();
    body.append(...rows);
    markChosen();
    if (rows.length > 0) observer.observe(body.lastChild);
  }
  return more();
}

function* batchesOf(items, rowOf) {
  for (let at = 0; at < items.length; at += ROWS) yield items.slice(at, at + ROWS).map(rowOf);
}

const heading = (text, className = "") => make("th", { scope: "col", className }, text);
const cell = (text, className = "") => make("td", { className, title: text }, text);

/** A row whose first cell leads to another state of the page. A click anywhere on it does too. */
function linkedRow(text, changes, ...cells) {
  const link = make("a", { href: hashWith(changes) }, text);
  const row = make("tr", { changes }, make("td", { title: text }, link), ...cells);
  row.onclick = (event) => {
    link.href = hashWith(changes);
    if (event.target !== link && getSelection().isCollapsed) location.hash = link.hash;
  };
  return row;
}

/** A bar from one fraction of its track to another. */
function track(from, to, opacity = "") {
  const bar = make("span");
  Object.assign(bar.style, { marginLeft: 100 * from + "%", width: 100 * (to - from) + "%", opacity });
  return make("td", { className: "rest" }, make("span", { className: "track" }, bar));
}

// The state, which lives in the URL's fragment so that Back and bookmarks work

const stateNow = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
const NO_SAMPLE = { sample: "", region: "", strand: "" };
let shown = {};

function hashWith(changes) {
  const entries = Object.entries({ ...stateNow(), ...changes }).filter(([, value]) => value);
  return "#" + new URLSearchParams(entries);
}

function render() {
  const before = shown, now = shown = { filter: "", ...NO_SAMPLE, ...stateNow() };
  const isSearch = now.view === "search" && !$("tabs").hidden;
  for (const [id, isOn] of [["samples", !isSearch], ["search", isSearch]]) {
    $(id).hidden = !isOn;
    $(id + "-tab").ariaCurrent = isOn ? "page" : null;
    $(id + "-tab").href = hashWith({ ...NO_SAMPLE, view: id === "search" ? id : "" });
  }
  $("close").href = hashWith(NO_SAMPLE);
  $("detail").hidden = !now.sample;
  document.body.classList.toggle("has-sample", now.sample !== "");
  document.title = (now.sample && now.sample + " - ") + "genoseek";
  if (now.filter !== before.filter) task("samples-status", (signal) => showSamples(now.filter, signal));
  if (["sample", "region", "strand"].some((key) => now[key] !== before[key])) {
    task("sample-status", (signal) => now.sample && showSample(now, signal));
  }
  markChosen();
}

function markChosen() {
  for (const row of document.querySelectorAll("section tbody tr")) {
    const { sample, region } = row.changes;
    row.classList.toggle("chosen", sample === shown.sample && (!region || region === shown.region));
  }
}

// Samples

let everything, columns = [], listed = [], order;
/** The parameters that choose the listed samples, for a ZIP or a search. */
let choice = [];

const valueOf = ({ metadata = {} }, key) => Object.hasOwn(metadata, key) ? metadata[key] : "";
const numberOf = (value) => value === "" ? NaN : Number(value);

async function loadSamples(where, signal) {
  const samples = [];
  let offset = 0;
  while (offset !== null && samples.length < MAX_SAMPLES) {
    const page = await askJson(urlOf("/samples", [...where, ["offset", offset], ["limit", 10000]]), { signal });
    samples.push(...page.samples);
    offset = page.next;
  }
  return { samples, isWhole: offset === null };
}

/** Sets up what depends on the whole archive: the totals, the columns and the filter's example. */
function describe({ samples, isWhole }) {
  const totals = counted(samples.length, "sample") + ", " + scaled(sum(samples, (s) => s.bases), "bp");
  $("totals").textContent = (isWhole ? "" : "Over ") + totals;
  const keys = new Set(samples.flatMap(({ metadata = {} }) => Object.keys(metadata)));
  const metadata = [...keys].slice(0, MAX_COLUMNS).map((key) => {
    const values = samples.map((sample) => valueOf(sample, key)).filter(Boolean);
    const numbers = values.filter((value) => !isNaN(numberOf(value)));
    const isNumber = numbers.length > values.length / 2;
    const example = isNumber ? key + ">=" + numbers[0] : key + "=" + values[0];
    return { title: key, isNumber, example, of: (sample) => valueOf(sample, key) };
  });
  columns = [
    { title: "Sample", of: (sample) => sample.name },
    ...metadata,
    { title: "Contigs", isNumber: true, of: (sample) => sample.contigs, format: digits },
    { title: "Bases", isNumber: true, of: (sample) => sample.bases, format: digits },
  ];
  const { example } = metadata.find(({ example }) => /^\S{1,30}$/.test(example)) ?? {};
  if (example) $("filter").placeholder = "Filter by any text, or as in " + example;
}

/** Conditions such as year>=2012 go to the server. Other words must each be in the name or a value. */
async function showSamples(filter, signal) {
  if ($("filter").value.trim() !== filter) $("filter").value = filter;
  const terms = (filter.replace(/\s*(!=|[<>]=?|=)\s*/g, "$1").match(/("[^"]*"?|[^\s"])+/g) ?? [])
    .map((term) => term.replaceAll('"', ""));
  const where = terms.filter((term) => /[<>=]/.test(term)).map((term) => ["where", term]);
  const words = terms.filter((term) => !/[<>=]/.test(term)).map((term) => term.toLowerCase());
  if (!everything) describe(everything = await loadSamples([], signal));
  const { samples, isWhole } = where.length > 0 ? await loadSamples(where, signal) : everything;
  listed = samples.filter(({ name, metadata = {} }) => {
    const text = [name, ...Object.values(metadata)].join("\n").toLowerCase();
    return words.every((word) => text.includes(word));
  });
  choice = words.length > 0 ? listed.map(({ name }) => ["sample", name]) : where;

  const total = counted(everything.samples.length, "sample");
  const count = !filter ? total
    : listed.length === 0 ? "No sample matches"
    : digits(listed.length) + (everything.isWhole ? " of " + total : " match");
  say("samples-status", count + (isWhole ? "" : "; only the first " + digits(samples.length) + " were loaded"));
  const zip = urlOf("/export.zip", choice);
  $("zip").hidden = listed.length === 0 || !isWhole;
  $("zip").textContent = "Download as ZIP, " + scaled(sum(listed, (sample) => sample.size), "B");
  if (zip.length <= MAX_URL) $("zip").href = zip;
  else {
    $("zip").removeAttribute("href");
    $("zip").textContent = "Too many names for a ZIP";
  }
  if ($("hit-table").rows.length === 0) say("search-status", "Searches " + scope() + ".");
  await drawSamples();
}

const scope = () => shown.filter ? "the " + counted(listed.length, "filtered sample")
  : everything?.isWhole ? counted(listed.length, "sample") : "all samples";
const collator = new Intl.Collator("en", { numeric: true });

/** In a column of numbers, the cells that hold none come last in either direction. */
function compare(a, b) {
  const { column: { of, isNumber }, sign } = order;
  if (!isNumber) return sign * collator.compare(of(a), of(b));
  const [x, y] = [numberOf(of(a)), numberOf(of(b))];
  return isNaN(x) - isNaN(y) || sign * (x - y) || 0;
}

function drawSamples() {
  const headings = columns.map((column, i) => {
    async function onclick() {
      order = { column, sign: order?.column === column ? -order.sign : 1 };
      await drawSamples();
      $("sample-table").querySelectorAll("button")[i].focus();
    }
    const element = heading(make("button", { onclick }, column.title), column.isNumber ? "number" : "");
    if (order?.column === column) element.ariaSort = order.sign > 0 ? "ascending" : "descending";
    return element;
  });
  const rowOf = (sample) => linkedRow(
    sample.name,
    { ...NO_SAMPLE, sample: sample.name },
    ...columns.slice(1).map(({ of, format = String, isNumber }) => cell(format(of(sample)), isNumber ? "number" : "")),
    cell("", "rest"),
  );
  return fillTable($("sample-table"), [...headings, heading("", "rest")], batchesOf(order ? [...listed].sort(compare) : listed, rowOf));
}

// One sample

let opened;

const regionOf = (name, start, end) => (/[:{]/.test(name) ? "{" + name + "}" : name) + ":" + digits(start + 1) + "-" + digits(end);
const forShell = (word) => /^[\w%+,./:@-]+$/.test(word) ? word : "'" + word.replaceAll("'", "'\\''") + "'";

async function showSample({ sample: name, region, strand }, signal) {
  running.get("region-status")?.abort();
  if (opened?.sample.name !== name) {
    opened = undefined;
    $("name").textContent = name;
    say("sample-status", "Loading…");
    for (const id of ["metadata", "downloads", "tools"]) $(id).replaceChildren();
    $("sequence").hidden = true;
    clearRegion();
    drawSample(opened = await askJson(urlOf(pathOf("/samples/", name)), { signal }));
    $("detail").scrollTop = 0;
    // On a narrow screen the list has gone, and the keyboard's place with it.
    if (!document.activeElement.offsetParent) $("name").focus();
  }
  const first = opened.contigs.find(({ length }) => length > 0);
  region ||= first ? startOf(first) : "";
  drawTools(opened.sample, region);
  if (!region) return;
  await task("region-status", (signal) => showRegion(name, region, strand || "+", signal).catch((error) => {
    if (!signal.aborted) clearRegion();
    throw error;
  }));
}

function clearRegion() {
  say("region-status", "");
  $("bases").hidden = $("region-file").hidden = true;
}

/** The region of a contig's first bases. One with no name of its own goes by its position. */
function startOf({ name, index, length }) {
  const isOwn = name && !opened.contigs.some((other) => other.name === name && other.index !== index);
  return length === 0 ? "@" + index : regionOf(isOwn ? name : "@" + index, 0, Math.min(length, 600));
}

function drawSample({ sample, contigs, next }) {
  const { name, fileName, metadata = {} } = sample;
  const size = scaled(sample.size, "B");
  const facts = counted(sample.contigs, "contig") + ", " + counted(sample.bases, "base");
  say("sample-status", sample.contigs > 0 ? facts : "A file of " + size + " that is not FASTA");
  $("metadata").replaceChildren(...Object.entries(metadata).map(([key, value]) =>
    make("div", {}, make("dt", {}, key), make("dd", {}, value))
  ));
  const link = (text, path, download) => make("a", { className: "button", href: urlOf(path), download }, text);
  $("downloads").append(link("Original, " + size, pathOf("/files/", name), fileName));
  $("sequence").hidden = sample.contigs === 0;
  if (sample.contigs === 0) return;
  $("downloads").append(
    link("FASTA", pathOf("/fasta/", name, ".fa"), name + ".fa"),
    link("Index", pathOf("/fasta/", name, ".fa.fai"), name + ".fa.fai"),
  );

  const longest = Math.max(1, ...contigs.map(({ length }) => length));
  const isDescribed = contigs.some(({ description }) => description);
  const rowOf = (contig) => linkedRow(
    contig.name || "@" + contig.index,
    { sample: name, region: startOf(contig), strand: "" },
    cell(digits(contig.length), "number"),
    track(0, Math.min(1, contig.length / longest)),
    ...isDescribed ? [cell(contig.description ?? "")] : [],
  );
  async function* batches() {
    for (yield* batchesOf(contigs, rowOf); next !== null; yield* batchesOf(contigs, rowOf)) {
      try {
        ({ contigs, next } = await askJson(urlOf(pathOf("/samples/", name), [["offset", next]])));
      } catch (error) {
        return say("sample-status", "The other contigs could not be listed: " + error.message, true);
      }
    }
  }
  const headings = [heading("Name"), heading("Length", "number"), heading("", "rest")];
  fillTable($("contig-table"), isDescribed ? [...headings, heading("Description")] : headings, batches());
}

function drawTools({ name, fileName, contigs }, region) {
  const [fasta, index] = [".fa", ".fa.fai"].map((end) => urlOf(pathOf("/fasta/", name, end)));
  const file = urlOf(pathOf("/files/", name, "/" + encodeURIComponent(fileName.split("/").pop())));
  const lines = contigs === 0 ? [["File", file]] : [
    ["FASTA", fasta],
    ["Index", index],
    ["samtools", ["samtools", "faidx", fasta, region].map(forShell).join(" ")],
  ];
  $("tools").replaceChildren(make("h3", {}, contigs === 0 ? "For IGV and JBrowse" : "For IGV, JBrowse and samtools"));
  for (const [label, value] of lines) {
    const input = make("input", { value, readOnly: true, ariaLabel: label });
    const button = make("button", { ariaLabel: "Copy: " + label }, "Copy");
    button.onclick = async () => {
      input.select();
      // A page on plain HTTP has no clipboard object, except on localhost.
      await (navigator.clipboard?.writeText(value) ?? document.execCommand("copy"));
      button.textContent = "Copied";
      setTimeout(() => button.textContent = "Copy", 1500);
    };
    $("tools").append(make("div", { className: "copy" }, make("span", {}, label), input, button));
  }
}

async function showRegion(sample, region, strand, signal) {
  const { elements } = $("region-form");
  [elements.region.value, elements.strand.value] = [region, strand];
  const url = urlOf(pathOf("/samples/", sample, "/sequence"), [["region", region], ["strand", strand]]);
  const part = await fetch(url, { signal, headers: { range: "bytes=0-" + (MAX_BASES - 1) } });
  // An empty region has no first byte, and any other failure is reported by asking again.
  const response = part.ok ? part : await ask(url, { signal });
  const bases = await response.text();
  const length = Number(response.headers.get("content-range")?.split("/")[1] ?? bases.length);
  say("region-status", (length > bases.length ? "The first " + digits(bases.length) + " of " : "") + counted(length, "base"));
  $("region-file").href = url;
  $("bases").hidden = $("region-file").hidden = length === 0;

  // Lines are numbered along the contig where the region plainly says where it starts.
  const [, from] = /:([\d,]+)(?:-[\d,]*)?$/.exec(region) ?? [];
  const isWhole = !region.includes(":") || opened.contigs.some(({ name }) => name === region);
  const start = isWhole ? 1 : from && Math.max(1, Number(from.replaceAll(",", "")));
  const positionOf = (at) => !start ? "" : digits(start + (strand === "+" ? at : length - 1 - at));
  $("bases").style.setProperty("--gutter", (start ? digits(start + length).length : 0) + "ch");
  const width = $("bases").clientWidth >= 580 ? 60 : $("bases").clientWidth >= 430 ? 40 : 30;
  $("bases").replaceChildren();
  for (let at = 0; at < bases.length; at += width) {
    const line = make("div", {}, ...bases.slice(at, at + width).match(/.{1,10}/gs).map((ten) => make("span", {}, ten)));
    line.dataset.at = positionOf(at);
    $("bases").append(line);
  }
  $("bases").scrollTop = 0;
  if (shown.region) $("region-form").scrollIntoView({ block: "nearest" });
}

// Search

async function search(signal) {
  $("hit-table").replaceChildren();
  $("hit-file").hidden = true;
  if (shown.filter && listed.length === 0) throw new Error("the filter shows no sample to search");
  const searched = scope();
  say("search-status", "Searching " + searched + "…");
  const fields = [...new FormData($("search-form"))].filter(([, value]) => value !== "");
  const body = new URLSearchParams([...fields, ...choice, ["limit", 10000]]);
  const { hits, complete } = await askJson(urlOf("/find"), { method: "POST", body, signal });
  const found = counted(hits.length, "hit") + " in " + digits(new Set(hits.map((hit) => hit.sample)).size) + " of " + searched;
  say("search-status", !complete ? found + " before the server's limit was reached; filter the samples to see the rest"
    : hits.length > 0 ? found : "No hit in " + searched);
  if (hits.length === 0) return;

  const table = hits.map((hit) =>
    [hit.query, hit.sample, hit.contig, hit.start + 1, hit.end, hit.strand, hit.identity.toFixed(2), hit.coverage.toFixed(2)].join("\t")
  );
  URL.revokeObjectURL($("hit-file").href);
  $("hit-file").href = URL.createObjectURL(new Blob([["query\tsample\tcontig\tstart\tend\tstrand\tidentity\tcoverage", ...table, ""].join("\n")]));
  $("hit-file").hidden = false;
  await drawHits(hits.sort((a, b) => a.queryIndex - b.queryIndex || b.identity * b.coverage - a.identity * a.coverage));
}

/** Each hit is a bar along its query, and is paler the further its identity is from 100%. */
function drawHits(hits) {
  const isSeveral = hits[0].queryIndex !== hits.at(-1).queryIndex;
  const ends = isSeveral ? ["Start", "End"] : ["1", digits(hits[0].queryLength)];
  const ruler = make("span", { className: "ruler" }, ...[ends[0], "Query", ends[1]].map((text) => make("span", {}, text)));
  const headings = [
    heading("Sample"),
    ...isSeveral ? [heading("Query")] : [],
    heading("Identity", "number"),
    heading("Coverage", "number optional"),
    heading(ruler, "rest"),
    heading("Place", "optional"),
  ];
  const percent = (value) => (Math.floor(value * 10) / 10).toFixed(1) + "%";
  function rowOf(hit) {
    const region = regionOf(hit.contig || "@" + hit.contigIndex, hit.start, hit.end);
    const bar = track(hit.queryStart / hit.queryLength, hit.queryEnd / hit.queryLength, Math.max(0.3, (hit.identity - 85) / 15));
    bar.title = "Bases " + digits(hit.queryStart + 1) + " to " + digits(hit.queryEnd) + " of the query";
    return linkedRow(
      hit.sample,
      { sample: hit.sample, region, strand: hit.strand === "-" ? "-" : "" },
      ...isSeveral ? [cell(hit.query)] : [],
      cell(percent(hit.identity), "number"),
      cell(percent(hit.coverage), "number optional"),
      bar,
      cell("(" + hit.strand.replace("-", "−") + ") " + region, "optional"),
    );
  }
  return fillTable($("hit-table"), headings, batchesOf(hits, rowOf));
}

// Events

let typing;
$("filter").oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(() => location.replace(hashWith({ filter: $("filter").value.trim() })), 200);
};
$("region-form").onsubmit = (event) => {
  event.preventDefault();
  const { region, strand } = event.target.elements;
  location.hash = hashWith({ region: region.value.trim(), strand: strand.value === "-" ? "-" : "" });
};
$("region-form").elements.strand.onchange = () => $("region-form").requestSubmit();
$("search-form").onsubmit = (event) => {
  event.preventDefault();
  task("search-status", search);
};
addEventListener("hashchange", render);
render();
`;
