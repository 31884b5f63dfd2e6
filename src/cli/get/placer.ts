import { GenoseekError, quote } from "../../base/errors.ts";
import { mapAhead, toArray } from "../../base/iterate.ts";
import type { Sample } from "../../base/types.ts";
import type { Request } from "../../inputs/tables/request.ts";
import type { Archive } from "../../read/archive.ts";
import type { Flags } from "../flags.ts";
import { chooseSamples } from "../open_archive.ts";
import { plural } from "../progress.ts";
import { say } from "../terminal.ts";
import {
  type Found,
  isMiss,
  Locator,
  type Miss,
  passMiss,
  sampleOf,
  type Source,
} from "./locator.ts";
import type { FastaRecord } from "./records.ts";

/** Names that are looked up at once, and so share requests. */
const LOOK_UPS = 64;
/** The same where the requests name their samples, since those of one sample wait for one request. */
const SAMPLE_LOOK_UPS = 512;
/** Of each kind. */
const MAX_WARNINGS = 20;
/** Each near match takes a pass over the contigs, so only the first skipped regions get one. */
const MAX_EXPLAINED = 3;

/** The records of some requests, up to the first that fails. */
interface Placed {
  readonly records: FastaRecord[];
  readonly failure?: GenoseekError;
}

/** Several samples to print in turn, or one, or the error for a request that does not name its own. */
type Choice = Sample[] | Source | GenoseekError;

/** Places requests in the samples that the options choose, and reports those that have no place. */
export class Placer {
  readonly #locator: Locator;
  readonly #flags: Flags;
  readonly #choice: Choice;
  readonly #counts = { clamped: 0, rounded: 0, skipped: 0, minus: 0, unnamed: 0 };

  static async open(archive: Archive, flags: Flags): Promise<Placer> {
    const locator = new Locator(archive, flags);
    const words = flags.sample ?? [];
    if (words.length === 0 && !flags["all-samples"] && !flags.where) {
      const only = await archive.sample(undefined, { metadata: false }).then(
        (sample) => locator.sourceOf(sample),
        passMiss,
      );
      return new Placer(locator, flags, only);
    }
    const chosen = await chooseSamples(archive, words, flags);
    const samples = [...new Map(chosen.map((sample) => [sample.name, sample])).values()];
    const isOneName = words.length === 1 && samples[0]?.name.normalize() === words[0].normalize();
    return new Placer(locator, flags, isOneName ? locator.sourceOf(samples[0]) : samples);
  }

  private constructor(locator: Locator, flags: Flags, choice: Choice) {
    this.#locator = locator;
    this.#flags = flags;
    this.#choice = choice;
  }

  /** Whether each request is printed from several samples, with the sample in its title. */
  get spansSamples(): boolean {
    return Array.isArray(this.#choice);
  }

  place(requests: readonly Request[]): Promise<Placed> {
    const choice = this.#choice;
    return Array.isArray(choice)
      ? this.#placeInEach(requests, choice)
      : this.#placeOnce(requests, choice);
  }

  /** Says what the user should know once every record is printed. */
  finish(): void {
    const { skipped, minus, unnamed } = this.#counts;
    if (skipped > 1) say(`warning: ${skipped} regions were skipped`);
    if (minus > 0) {
      const count = plural(minus, "minus-strand feature");
      say(`note: ${count} came out on the plus strand; --stranded gives each on its own`);
    }
    if (unnamed > 0) say(`note: --names found no name for ${plural(unnamed, "region")}`);
  }

  async #placeOnce(requests: readonly Request[], chosen: Source | GenoseekError): Promise<Placed> {
    if (!(chosen instanceof GenoseekError)) await prepare(chosen, requests.length);
    const results: Found[] = new Array(requests.length);
    let pending: Promise<Found>[] = [];
    const nameSamples = requests.some(sampleOf);
    const atOnce = nameSamples ? SAMPLE_LOOK_UPS : LOOK_UPS;
    for (const i of nameSamples ? bySample(requests) : requests.keys()) {
      const found = this.#locator.find(requests[i], chosen);
      if (!(found instanceof Promise)) results[i] = found;
      else if (pending.push(found.then((it) => results[i] = it)) === atOnce) {
        await Promise.all(pending);
        pending = [];
      }
    }
    await Promise.all(pending);
    const records: FastaRecord[] = [];
    for (let i = 0; i < requests.length; i++) {
      const found = results[i];
      if (!isMiss(found)) records.push(this.#counted(requests[i], found));
      else if (!requests[i].optional) {
        const failure = await this.#skipOrFail(requests[i], found);
        if (failure) return { records, failure };
      }
    }
    return { records };
  }

  /** A sample that lacks a region is passed over with a warning. A region that all lack is a miss. */
  async #placeInEach(requests: readonly Request[], samples: readonly Sample[]): Promise<Placed> {
    const locator = this.#locator;
    const records: FastaRecord[] = [];
    const keep = (request: Request, found: Found): void => {
      if (!isMiss(found)) records.push(this.#counted(request, found));
    };
    // A request that names its own sample is printed once, before the others.
    const own = await toArray(mapAhead(requests, LOOK_UPS, (it) => locator.findInNamedSample(it)));
    own.forEach((found, i) => found && keep(requests[i], found));
    const shared = requests.filter((_, i) => !own[i] || isMiss(own[i]));
    if (shared.length === 0) return { records };

    const results = await toArray(mapAhead(samples, LOOK_UPS, async (sample): Promise<Found[]> => {
      const source = locator.sourceOf(sample);
      await prepare(source, shared.length);
      const all = await Promise.all(
        shared.map((it) => locator.findIn(source, it, `${sample.name}#`)),
      );
      // The source is not kept, since the contigs of every sample may not fit in memory.
      return all.map((found) => isMiss(found) ? { error: found.error } : found);
    }));
    for (const ofSample of results) ofSample.forEach((found, i) => keep(shared[i], found));
    for (const [i, request] of shared.entries()) {
      const lacking = [...samples.keys()].filter((at) => isMiss(results[at][i]));
      if (lacking.length === 0 || request.optional) continue;
      const sample = samples[lacking[0]];
      const { error } = results[lacking[0]][i] as Miss;
      const [text, name] = [quote(request.text), quote(sample.name)];
      if (lacking.length < samples.length) {
        const problem = `${lacking.length} of ${samples.length} samples lack ${text}`;
        say(`warning: ${problem}, such as ${name}: ${error.message}`);
        continue;
      }
      const miss = { error, source: locator.sourceOf(sample) };
      const inOwn = await locator.findInNamedSample(request) as Miss | undefined;
      const failure = inOwn
        ? await this.#skipOrFail(request, inOwn)
        : await this.#skipOrFail(request, miss, `no sample has ${text}; in ${name}: `);
      if (failure) return { records, failure };
    }
    return { records };
  }

  #counted(request: Request, record: FastaRecord): FastaRecord {
    const { names, stranded, "reverse-complement": reverse } = this.#flags;
    const counts = this.#counts;
    if (request.strand === "-" && !stranded && !reverse) counts.minus++;
    if (names && request.name === undefined) counts.unnamed++;
    if (record.isRounded && counts.rounded++ === 0) {
      say(`warning: positions with a fraction, as in ${quote(request.text)}, are rounded down`);
    }
    if (!record.clamped) return record;
    if (++counts.clamped <= MAX_WARNINGS) {
      const { title, contig } = record;
      say(`warning: ${quote(title)} is cut short, as its contig ends at ${contig.length}`);
    } else if (counts.clamped === MAX_WARNINGS + 1) say("warning: more regions are cut short too");
    return record;
  }

  /** Warns of a miss under --continue, and otherwise returns the error that ends the command. */
  async #skipOrFail(request: Request, miss: Miss, lead = ""): Promise<GenoseekError | undefined> {
    // With no sample chosen at all, skipping would hide the mistake behind an empty output.
    const canSkip = miss.source !== undefined || sampleOf(request) !== undefined;
    const skips = canSkip && this.#flags.continue;
    if (skips && ++this.#counts.skipped > MAX_WARNINGS) return undefined;
    const explains = !skips || this.#counts.skipped <= MAX_EXPLAINED || !miss.source;
    const { code, message } = explains ? await this.#locator.explain(request, miss) : miss.error;
    const where = request.file === undefined ? "" : `line ${request.line} of ${request.file}: `;
    if (skips) return void say(`warning: skipped ${where || "a region: "}${lead}${message}`);
    const remedy = where && canSkip ? " (--continue skips such regions)" : "";
    return new GenoseekError(code, `${where}${lead}${message}${remedy}`);
  }
}

/**
 * The positions of the requests, with those of a sample together so that its index loads once. The
 * samples go by name, as they mostly do in an archive, so that neighbours share a request.
 */
function bySample(requests: readonly Request[]): number[] {
  const groups = new Map<string, number[]>();
  requests.forEach((request, i) => {
    const sample = sampleOf(request) ?? "";
    if (!groups.get(sample)?.push(i)) groups.set(sample, [i]);
  });
  return [...groups.keys()].sort().flatMap((sample) => groups.get(sample)!);
}

/** Lists a sample's contigs where that is cheaper than so many look-ups. */
async function prepare({ sample, finder }: Source, requests: number): Promise<void> {
  if (sample.contigs > 0 && requests > 8 && requests * 32 > sample.contigs) await finder.preload();
}
