import process from "node:process";
import { getCorpus, prepareInputs } from "./corpus.ts";
import { ABSENT, describeMachine, installPeers } from "./machine.ts";
import { OPTIONS, QUICK } from "./options.ts";
import { publish, save } from "./page.ts";
import { duration, figureTable, goalTable, markdown, type Report } from "./report.ts";

/** Each is a file of bench/sections, with its heading in docs/performance.md. */
const SECTIONS: Record<string, string> = {
  sizes: "Size",
  levels: "Levels",
  pool: "A small reference pool",
  shards: "Packing in shards",
  upkeep: "Appends and parity",
  requests: "Reading over HTTP",
  genome: "Speed on one genome",
  collection: "Speed on a collection",
  regions: "Local regions",
  find: "Search, against blastn and seqkit",
  finding: "Search, as archives grow",
  drafts: "Many thousands of drafts",
  haplotypes: "Large genomes",
  forms: "bzip2 in, bgzip and 2bit out",
  ingest: "Inputs in a bucket",
  server: "The HTTP handler",
  serving: "The server under strain",
  limits: "Past 4 GiB",
};

/** A section's `measure` gives one report, or several as it goes. Each is saved when it comes. */
async function runSection(name: string): Promise<void> {
  const started = performance.now();
  console.log(`\n## ${name}\n`);
  const measured = await (await import(`./sections/${name}.ts`)).measure();
  const reports: AsyncIterable<Report> | Report[] = "tables" in measured ? [measured] : measured;
  let text = "";
  for await (const { tables, goals } of reports) {
    console.log(`\n${markdown([...tables, ...goalTable(goals)])}\n`);
    text += `${markdown(tables.length > 0 ? tables : [figureTable(goals)])}\n\n`;
    if (!QUICK) save(name, text + describeMachine(text));
  }
  console.log(`This section took ${duration((performance.now() - started) / 1000)}.`);
}

if (!OPTIONS.sections.every((name) => Object.hasOwn(SECTIONS, name))) {
  console.error(`The sections are: ${Object.keys(SECTIONS).join(" ")}. See docs/performance.md.`);
  process.exit(2);
}
// Only an exit runs the clean-ups that stop servers and delete gigabytes.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

const isChosen = OPTIONS.sections.length > 0 || OPTIONS.prepare || OPTIONS.publish;
const chosen = isChosen ? OPTIONS.sections : Object.keys(SECTIONS);
if (chosen.length > 0 || OPTIONS.prepare) {
  installPeers();
  getCorpus();
  if (ABSENT.length > 0) console.log(`Not on the PATH, and so not run: ${ABSENT.join(", ")}`);
}
if (OPTIONS.prepare) await prepareInputs();
const failed: string[] = [];
for (const name of chosen) {
  await runSection(name).catch((error) => {
    console.error(error instanceof Error ? error.stack : error);
    failed.push(name);
  });
}
if (OPTIONS.publish) await publish(SECTIONS);
if (failed.length > 0) console.error(`\nFailed: ${failed.join(", ")}`);
process.exit(failed.length > 0 ? 1 : 0);
