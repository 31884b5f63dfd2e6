import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { OPTIONS } from "./options.ts";
import { run } from "./run.ts";
import { DENO, inRepository } from "./runtimes.ts";

const PAGE = inRepository("docs/performance.md");
const [BEGIN, END] = ["<!-- begin figures -->", "<!-- end figures -->"];

function resultOf(section: string): string {
  return join(OPTIONS.results, `${section}.md`);
}

/** Keeps a section's tables until it is run again. */
export function save(section: string, text: string): void {
  mkdirSync(OPTIONS.results, { recursive: true });
  writeFileSync(resultOf(section), text);
}

/** Writes the saved results into docs/performance.md. A section with none keeps what it has there. */
export async function publish(headings: Record<string, string>): Promise<void> {
  const page = readFileSync(PAGE, "utf8");
  const [from, to] = [page.indexOf(BEGIN) + BEGIN.length, page.indexOf(END)];
  assert(BEGIN.length <= from && from < to, `${PAGE} lacks ${BEGIN} and ${END}`);
  const published = page.slice(from, to).split(/^(?=## )/m);
  const parts = Object.entries(headings).flatMap(([section, heading]) => {
    const mark = `(\`${section}\`)\n`;
    if (!existsSync(resultOf(section))) return published.find((part) => part.includes(mark)) ?? [];
    console.log(`Publishing ${resultOf(section)}`);
    return `## ${heading} ${mark}\n${readFileSync(resultOf(section), "utf8")}\n\n`;
  });
  writeFileSync(PAGE, `${page.slice(0, from)}\n\n${parts.join("")}${page.slice(to)}`);
  await run([DENO.program, "fmt", PAGE]);
}
