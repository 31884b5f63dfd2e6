import process from "node:process";
import { getCorpus } from "./corpus.ts";
import { ABSENT, describeMachine, installPeers } from "./machine.ts";
import { publish } from "./page.ts";
import { duration, markdown, type Report } from "./report.ts";
import { QUICK } from "./scale.ts";

/** Each is a file of bench/sections, and a marked part of docs/performance.md. */
const SECTIONS = [
  "speed",
  "sizes",
  "collections",
  "outbreak",
  "unrelated",
  "growth",
  "haplotypes",
  "regions",
  "requests",
  "latency",
  "reads",
  "server",
  "upload",
  "append",
  "memory",
  "huge",
  "zip",
  "forms",
];

async function runSection(name: string): Promise<void> {
  const started = performance.now();
  console.log(`\n## ${name}\n`);
  const report: Report = await (await import(`./sections/${name}.ts`)).measure();
  const tables = markdown(report);
  const text = `${tables}\n\n${describeMachine(tables)}`;
  console.log(`${text}\n\nThis section took ${duration((performance.now() - started) / 1000)}.`);
  if (!QUICK) await publish(name, text, report.chart);
}

const chosen = process.argv.slice(2).filter((word) => word !== "--quick");
if (!chosen.every((name) => SECTIONS.includes(name))) {
  console.error(`Usage: bun bench/main.ts [--quick] [SECTION...]\nSections: ${SECTIONS.join(" ")}`);
  process.exit(2);
}
// Only an exit runs the clean-ups that stop servers and delete gigabytes.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

installPeers();
getCorpus();
if (ABSENT.length > 0) console.log(`Not on the PATH, and so left out: ${ABSENT.join(", ")}`);
const failed: string[] = [];
for (const name of chosen.length > 0 ? chosen : SECTIONS) {
  await runSection(name).catch((error) => {
    console.error(error instanceof Error ? error.stack : error);
    failed.push(name);
  });
}
if (failed.length > 0) console.error(`\nFailed: ${failed.join(", ")}`);
process.exit(failed.length > 0 ? 1 : 0);
