import { GenoseekError, hasCode, quote } from "../base/errors.ts";
import { readingsOf } from "../fasta/region.ts";
import { MAX_QUERY, MIN_GENE } from "../find/plan.ts";
import { isBases, nameAfter, parseQueries } from "../find/queries.ts";
import { find, withFlanks } from "../find/search.ts";
import type { BasesQuery, FindProgress, Hit, PrimersQuery } from "../find/types.ts";
import type { Archive } from "../read/archive.ts";
import { fs } from "../runtime/files.ts";
import { type CommandLine, UsageError } from "./arguments.ts";
import type { Flags } from "./flags.ts";
import { chooseSamples, withArchive } from "./open_archive.ts";
import { Meter, plural } from "./progress.ts";
import { print, say } from "./terminal.ts";

type NamedQuery = Required<BasesQuery | PrimersQuery>;

const HEADER = "query\tsample\tcontig\tstart\tend\tstrand\tidentity\tcoverage\n";
/** Output is printed when this many characters wait, or after this many milliseconds. */
const PRINT_LENGTH = 1 << 16;
const PRINT_INTERVAL = 500;

export async function runFind({ operands: [place, ...words], flags }: CommandLine): Promise<void> {
  if (words.length === 0 && !flags.primers) throw new UsageError("give a QUERY or --primers");
  if (place === "-" && words.includes("-")) {
    throw new UsageError("the archive and the queries cannot both come from standard input");
  }
  const identity = percentage("identity", flags), coverage = percentage("coverage", flags);
  const { mismatches } = flags, hasThresholds = (identity ?? coverage) !== undefined;
  if (mismatches !== undefined && hasThresholds) {
    throw new UsageError("--mismatches is for patterns, and --identity and --coverage for genes");
  }
  const primers = (flags.primers ?? []).map(primersOf);
  const flank = flags.flank ?? (flags.fasta ? 0 : undefined);
  const { width = 60 } = flags;
  if (width === "input") throw new UsageError("find takes a number for --width");
  if (flags.width !== undefined && flank === undefined) {
    throw new UsageError("--width needs --fasta or --flank, since the table has no bases");
  }
  const meter = new Meter(flags);

  await withArchive(place, flags, async (archive) => {
    let queries: NamedQuery[] = [];
    for (const word of words) queries = queries.concat(await queriesOf(word, archive));
    queries = queries.concat(primers);
    if (hasThresholds) warnOfPatterns(queries);

    const tallies = queries.map(() => ({ hits: 0, samples: 0, last: "" }));
    let searched = { samples: 0, bases: 0 };
    const hits = find(archive, queries, {
      samples: await chosenNames(archive, flags),
      identity,
      coverage,
      mismatches,
      flank,
      maxHits: flags["max-hits"],
      onProgress(progress: FindProgress) {
        meter.update(progress.bases, progress.totalBases);
        searched = progress;
      },
    });
    let text = flank === undefined ? HEADER : "", printed = performance.now();
    for await (const hit of hits) {
      const tally = tallies[hit.queryIndex];
      if (tally.hits++ === 0 || tally.last !== hit.sample) tally.samples++;
      tally.last = hit.sample;
      text += flank === undefined ? rowOf(hit) : recordOf(hit, flank, width);
      if (text.length < PRINT_LENGTH && performance.now() - printed < PRINT_INTERVAL) continue;
      await print(text);
      [text, printed] = ["", performance.now()];
    }
    await print(text);

    const total = plural(searched.samples, "sample");
    tallies.forEach(({ hits, samples }, i) => {
      if (flags.quiet) return;
      say(`${queries[i].name}: found in ${samples} of ${total}, ${plural(hits, "hit")}`);
    });
    meter.finish(`searched ${total}, ${searched.bases.toLocaleString("en")} bases,`);
  });
}

async function chosenNames(archive: Archive, flags: Flags): Promise<string[] | undefined> {
  if (!flags.sample && !flags.where) return undefined;
  return (await chooseSamples(archive, flags.sample ?? [], flags)).map(({ name }) => name);
}

function percentage(name: "identity" | "coverage", flags: Flags): number | undefined {
  const text = flags[name];
  if (text === undefined) return undefined;
  const value = Number(/^(\d+\.?\d*|\.\d+) ?%?$/.exec(text)?.[1]);
  if (value === 0 || (value >= 1 && value <= 100)) return value;
  throw new UsageError(`--${name} must be a percentage such as 90 or 97.5, not ${quote(text)}`);
}

/** Bases as papers and order forms print them: in groups, or between 5' and 3'. */
function tidied(bases: string): string {
  return bases.replace(/\s+/g, "").replace(/^5['\u2019\u2032]-?(.*?)-?3['\u2019\u2032]$/, "$1");
}

function primersOf(text: string): NamedQuery {
  const primers = text.split(",").map(tidied);
  if (primers.length !== 2 || !primers.every(isBases)) {
    throw new UsageError(
      `--primers must be FORWARD,REVERSE, each in bases or IUPAC codes, not ${quote(text)}`,
    );
  }
  return { name: primers.map(nameAfter).join(), forward: primers[0], reverse: primers[1] };
}

/** A word names a file if there is one. Else it is bases, or a region of the archive. */
async function queriesOf(word: string, archive: Archive): Promise<NamedQuery[]> {
  if (word !== "-" && !isFile(word)) {
    const bases = tidied(word);
    if (isBases(bases)) return [{ name: nameAfter(bases), bases }];
    if (word.includes("#")) return [{ name: word, bases: await basesOfRegion(word, archive) }];
    const problem = `the query ${quote(word)} is no file, and neither bases nor SAMPLE#REGION`;
    throw new GenoseekError("not-found", problem);
  }
  const lines = await (await import("./lines.ts")).readLines(word);
  return parseQueries(lines.join("\n"), word === "-" ? "standard input" : word);
}

/** A path that may not be looked at counts as a file, so that reading it reports the cause. */
function isFile(path: string): boolean {
  try {
    return !(fs().statSync(path).isDirectory() && isBases(path));
  } catch (error) {
    return !["ENOENT", "ENOTDIR", "ENAMETOOLONG"].includes((error as { code: string }).code);
  }
}

/** Names of samples and of contigs may both hold a `#`, so each one is tried. */
async function basesOfRegion(word: string, archive: Archive): Promise<string> {
  const { RegionFinder } = await import("../read/regions.ts");
  const failures: { hasSample: boolean; error: GenoseekError }[] = [];
  for (const { index } of word.matchAll(/#/g)) {
    const sample = word.slice(0, index), written = word.slice(index + 1);
    // A title that --fasta printed ends in /rc where its bases are on the other strand.
    for (const text of new Set([written, written.replace(/\/rc$/, "")])) {
      let hasSample = false;
      try {
        hasSample = Boolean(await archive.sample(sample, { metadata: false }));
        const { contig, start, end, clamped } = await new RegionFinder(archive, sample)
          .place(text, readingsOf(text));
        if (end - start > MAX_QUERY) {
          const problem = `the query ${quote(word)} has ${end - start} bases`;
          throw new GenoseekError("limit", `${problem}; the limit is ${MAX_QUERY}`);
        }
        if (clamped) say(`warning: ${quote(word)} is cut short, as its contig ends at ${end}`);
        const strand = text === written ? "+" : "-";
        const bases = await archive.sequence(contig.index, { sample, start, end, strand });
        return bases.replace(/[-.]/g, "");
      } catch (error) {
        if (!hasCode(error, "not-found")) throw error;
        failures.push({ hasSample, error });
      }
    }
  }
  throw (failures.findLast(({ hasSample }) => hasSample) ?? failures[0]).error;
}

function warnOfPatterns(queries: readonly NamedQuery[]): void {
  const patterns = queries.filter((query) => !("bases" in query) || query.bases.length < MIN_GENE);
  if (patterns.length === 0) return;
  say(
    `warning: --identity and --coverage do not apply to primers or to queries of under ${MIN_GENE} ` +
      `bases, such as ${quote(patterns[0].name)}, which must match exactly; see --mismatches`,
  );
}

/** Two decimals, and never 100 for less than all. */
function percent(value: number): string {
  return (value < 100 ? Math.min(value, 99.99) : value).toFixed(2);
}

/** A name that cannot break a row or a title. */
function cell(name: string): string {
  return name.replace(/\p{Cc}/gu, (char) => JSON.stringify(char).slice(1, -1));
}

function rowOf({ query, sample, contig, start, end, strand, identity, coverage }: Hit): string {
  return `${cell(query)}\t${cell(sample)}\t${cell(contig)}\t${start + 1}\t${end}\t${strand}\t` +
    `${percent(identity)}\t${percent(coverage)}\n`;
}

/** The title's first word is the region that is printed, as `get --all-samples` writes it. */
function recordOf(hit: Hit, flank: number, width: number): string {
  const { start, end } = withFlanks(hit, flank), bases = hit.bases!;
  const region = `${hit.sample}#${hit.contig}:${start + 1}-${end}${
    hit.strand === "-" ? "/rc" : ""
  }`;
  let text = `>${cell(region)} query=${cell(hit.query)} ` +
    `identity=${percent(hit.identity)} coverage=${percent(hit.coverage)}\n`;
  const step = width || bases.length;
  for (let at = 0; at < bases.length; at += step) text += `${bases.slice(at, at + step)}\n`;
  return text;
}
