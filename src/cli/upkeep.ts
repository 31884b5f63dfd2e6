// The commands that change an archive without adding to it, and `repair`.
import type { EditOptions } from "../api/options.ts";
import { annotate, compact, remove, rename, repair } from "../api/write.ts";
import { GenoseekError, quote, quoteSome } from "../base/errors.ts";
import type { Metadata } from "../base/types.ts";
import type { Sheet } from "../inputs/tables/sheet.ts";
import { type CommandLine, UsageError } from "./arguments.ts";
import type { Flags } from "./flags.ts";
import { chooseSamples, withArchive } from "./open_archive.ts";
import { archiveOutput, packingOptions, writingOptions, ZSTD_NAME } from "./pack.ts";
import { archiveAt } from "./places.ts";
import { formatSize, Meter, plural } from "./progress.ts";
import { say } from "./terminal.ts";

function checkReplaceable(archive: string): void {
  if (archive === "-") throw new UsageError("this needs an archive that it can replace, not -");
}

function editOptions(archive: string, flags: Flags): EditOptions {
  checkReplaceable(archive);
  return writingOptions(flags, archive);
}

export async function runRemove(
  { operands: [archive, ...words], flags }: CommandLine,
): Promise<void> {
  if (words.length === 0 && !flags.where) throw new UsageError("name the samples, or give --where");
  checkReplaceable(archive);
  const meter = new Meter(flags);
  let names: string[] = [];
  await withArchive(archive, flags, async (opened) => {
    names = [...new Set((await chooseSamples(opened, words, flags)).map(({ name }) => name))];
  });
  await remove(archive, names, editOptions(archive, flags));
  meter.finish(`removed ${plural(names.length, "sample")} (${quoteSome(names)})`);
  const versions = /^(s3|gs):/i.test(archive)
    ? ". A bucket with versioning or soft delete keeps old copies even then"
    : "";
  say(
    "note: the bases and metadata are still in the file, and can be read from it until " +
      `genoseek compact erases them${versions}`,
  );
  if (ZSTD_NAME.test(archive)) say("note: until then, zstd -d still prints the removed files");
}

export async function runRename(
  { operands: [archive, from, to], flags }: CommandLine,
): Promise<void> {
  const meter = new Meter(flags);
  await rename(archive, from, to, editOptions(archive, flags));
  meter.finish(`renamed ${quote(from)} to ${quote(to)}`);
}

export async function runAnnotate(
  { operands: [archive, path], flags }: CommandLine,
): Promise<void> {
  const meter = new Meter(flags);
  const table = await (await import("./lines.ts")).readTableFile(path);
  const rows = rowsByName(
    (await import("../inputs/tables/sheet.ts")).parseSheet(table),
    table.label,
  );
  const changes = Array.from(rows, ([name, { metadata }]) => [name, metadata] as const);
  const { samples, unmatched } = await annotate(archive, changes, editOptions(archive, flags));
  if (unmatched.length > 0) {
    const count = `${plural(unmatched.length, "row")} of ${table.label}`;
    const first = `the first on line ${rows.get(unmatched[0])!.line}`;
    say(`warning: no sample has the name in ${count}, ${first}: ${quoteSome(unmatched, 20)}`);
  }
  const same = rows.size - unmatched.length - samples;
  meter.finish(
    `annotated ${plural(samples, "sample")}${same > 0 ? ` (${same} more had these values)` : ""}`,
  );
}

/** A row may be repeated, but not contradicted. */
function rowsByName(
  { header, sampleColumn, rows }: Sheet,
  label: string,
): Map<string, { line: number; metadata: Metadata }> {
  const refuse = (problem: string): GenoseekError => new GenoseekError("invalid-input", problem);
  if (header.length < 2) {
    throw refuse(`${label} has no column of metadata beside the samples' names`);
  }
  if (rows.length === 0) throw refuse(`${label} has no rows under its header`);
  const named = new Map<string, { line: number; metadata: Metadata }>();
  for (const { line, cells } of rows) {
    const name = cells[sampleColumn], other = named.get(name);
    const metadata = Object.fromEntries(
      header.map((key, i) => [key, cells[i]]).toSpliced(sampleColumn, 1),
    );
    if (!other) named.set(name, { line, metadata });
    else if (name !== "" && JSON.stringify(other.metadata) !== JSON.stringify(metadata)) {
      throw refuse(
        `lines ${other.line} and ${line} of ${label} give different values for ${quote(name)}`,
      );
    }
  }
  return named;
}

export async function runCompact({ operands: [archive], flags }: CommandLine): Promise<void> {
  const meter = new Meter(flags);
  const options = { ...editOptions(archive, flags), ...packingOptions(flags, meter) };
  const { samples, storedSize } = await compact(archive, options);
  meter.finish(`compacted ${plural(samples, "sample")} to ${formatSize(storedSize)}`);
}

export async function runRepair({ operands: [archive], flags }: CommandLine): Promise<void> {
  const output = archiveOutput(flags), meter = new Meter(flags);
  const { samples, storedSize, lost, otherLosses } = await repair(
    await archiveAt(archive),
    output,
    {
      ...writingOptions(flags, flags.output!),
      force: flags.force,
      threads: flags.threads,
      memory: flags.memory,
    },
  );
  for (const name of lost) say(`lost: ${quote(name)}`);
  for (const loss of otherLosses) say(`lost: ${loss}`);
  const written = `a sound archive of ${plural(samples, "sample")} (${formatSize(storedSize)})`;
  if (lost.length + otherLosses.length === 0) return meter.finish(`wrote ${written}`);
  const missing = lost.length > 0 ? plural(lost.length, "sample") : "some of the damaged one";
  throw new GenoseekError("corrupt", `wrote ${written}, but ${missing} could not be recovered`);
}
