import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { run } from "./run.ts";
import { DENO, inRepository } from "./runtimes.ts";

const PAGE = inRepository("docs/performance.md");
const CHART = inRepository("docs/performance.svg");

/** Replaces what lies between a section's two marks in docs/performance.md. */
export async function publish(section: string, text: string, chart?: string): Promise<void> {
  const page = readFileSync(PAGE, "utf8");
  const [begin, end] = [`<!-- begin ${section} -->`, `<!-- end ${section} -->`];
  const [from, to] = [page.indexOf(begin), page.indexOf(end)];
  assert(0 <= from && from < to, `${PAGE} lacks ${begin} and ${end}`);
  if (chart) {
    writeFileSync(CHART, chart);
    text = `![Archive size against speed](performance.svg)\n\n${text}`;
  }
  writeFileSync(PAGE, `${page.slice(0, from)}${begin}\n\n${text}\n\n${page.slice(to)}`);
  await run([DENO.program, "fmt", PAGE, ...chart ? [CHART] : []]);
}
