import { GenoseekError, hasCode, quote } from "../../base/errors.ts";
import type { Contig, Sample } from "../../base/types.ts";
import {
  place,
  type Placement,
  type Reading,
  readingsOf,
  UnknownContig,
} from "../../fasta/region.ts";
import { otherStrand, type Part, type Request } from "../../inputs/tables/request.ts";
import type { Archive } from "../../read/archive.ts";
import { RegionFinder, sampleNamed } from "../../read/regions.ts";
import type { Flags } from "../flags.ts";
import type { FastaRecord } from "./records.ts";

/** A sample's name may hold `#` too, so up to this many are tried as the end of it. */
const MAX_HASHES = 8;

/** A sample, and what looks up its contigs. */
export interface Source {
  readonly sample: Sample;
  readonly finder: RegionFinder;
}

/** A request that has no place. Its near match is looked for only if it comes to be shown. */
export interface Miss {
  readonly error: GenoseekError;
  /** The sample that lacks it. Absent where no sample was found to look in. */
  readonly source?: Source;
}

export type Found = FastaRecord | Miss;

export function isMiss(found: Found): found is Miss {
  return "error" in found;
}

/** Returns an error that is about the request, and throws any other, such as a failing store's. */
export function passMiss(error: unknown): GenoseekError {
  if (hasCode(error, "not-found") || hasCode(error, "invalid-argument")) return error;
  throw error;
}

/** Turns one request into a record: finds its sample and its contig, and gives it a title. */
export class Locator {
  readonly #archive: Archive;
  readonly #flags: Flags;
  /** The samples that requests have named, by the names that they used. */
  readonly #named = new Map<string, Promise<Source | undefined>>();

  constructor(archive: Archive, flags: Flags) {
    this.#archive = archive;
    this.#flags = flags;
  }

  sourceOf(sample: Sample): Source {
    return { sample, finder: new RegionFinder(this.#archive, sample.name) };
  }

  /** `chosen` is the sample of a request that names none, or the error that such a request gets. */
  find(request: Request, chosen: Source | GenoseekError): Found | Promise<Found> {
    if (chosen instanceof GenoseekError) return this.#findUnchosen(request, chosen);
    const mayNameSample = wordOf(request).includes("#");
    return mayNameSample ? this.#findInEither(request, chosen) : this.findIn(chosen, request);
  }

  /** A contig of the chosen sample comes before SAMPLE#REGION, since PanSN names hold `#` too. */
  async #findInEither(request: Request, chosen: Source): Promise<Found> {
    const found = await this.findIn(chosen, request);
    return isAbsent(found) && await this.findInNamedSample(request) || found;
  }

  async #findUnchosen(request: Request, error: GenoseekError): Promise<Found> {
    const source = request.sample === undefined ? undefined : await this.#source(request.sample);
    if (source) return this.findIn(source, request, `${source.sample.name}#`);
    return await this.findInNamedSample(request) ?? { error };
  }

  /** Undefined unless the request is SAMPLE#REGION, and the archive has that sample. */
  async findInNamedSample(request: Request): Promise<Found | undefined> {
    const word = wordOf(request);
    let miss: Miss | undefined;
    for (let at = 0, tries = 0; (at = word.indexOf("#", at + 1)) > 0 && tries++ < MAX_HASHES;) {
      const source = await this.#source(word.slice(0, at));
      if (!source) continue;
      const found = await this.findIn(source, request, "", word.slice(at + 1));
      if (!isMiss(found)) return found;
      // A PanSN contig begins with the name of its sample.
      const whole = isAbsent(found) ? await this.findIn(source, request) : found;
      if (!isMiss(whole)) return whole;
      miss = isAbsent(whole) ? found : whole;
    }
    return miss;
  }

  #source(name: string): Promise<Source | undefined> {
    let source = this.#named.get(name);
    if (source) return source;
    source = this.#archive.sample(name, { metadata: false }).then(
      (sample) => this.sourceOf(sample),
      (error) => {
        if (!hasCode(error, "not-found")) throw error;
        return undefined;
      },
    );
    this.#named.set(name, source);
    return source;
  }

  /** `prefix` goes before the title, and `word` is the region or contig to look for. */
  findIn(
    source: Source,
    request: Request,
    prefix = "",
    word = wordOf(request),
  ): Found | Promise<Found> {
    if (source.sample.contigs === 0) return { error: this.#noIndex(source.sample), source };
    const { located } = request;
    const readings = located ? [spanOf(word, located.parts)] : readingsOf(word);
    const toMiss = (error: unknown): Miss => ({ error: passMiss(error), source });
    const toFound = (contigs: (Contig | undefined)[]): Found => {
      try {
        const placement = place(located ? request.text : word, readings, contigs);
        return this.#recordOf(source.sample, request, prefix, placement);
      } catch (error) {
        return toMiss(error);
      }
    };
    const contigs = source.finder.contigsOf(readings);
    return Array.isArray(contigs) ? toFound(contigs) : contigs.then(toFound, toMiss);
  }

  #recordOf(
    sample: Sample,
    request: Request,
    prefix: string,
    { contig, start, end, clamped, isRounded }: Placement<Contig>,
  ): FastaRecord {
    const { names, stranded, "reverse-complement": reverse = false } = this.#flags;
    const given = request.located?.parts;
    let parts = !given ? [{ start, end }] : clamped ? given.map(upTo(end)) : given;
    if (reverse !== (stranded === true && request.strand === "-")) parts = otherStrand(parts);
    const strand = stranded && request.strand ? `(${request.strand})` : "";
    const name = names && request.name || request.text;
    const title = `${prefix}${name}${strand}${reverse ? "/rc" : ""}`;
    return { title, sample, contig, parts, clamped, isRounded };
  }

  #noIndex({ name }: Sample): GenoseekError {
    const isForeign = this.#archive.format === "zstd";
    const remedy = isForeign ? "pack makes an archive that has" : "cat prints it";
    const problem = `${quote(name)} has no FASTA index, and so no regions`;
    return new GenoseekError("not-found", `${problem}; ${remedy}`);
  }

  /** The error of a miss, with the near match of the contig or the sample that was not found. */
  async explain(request: Request, { error, source }: Miss): Promise<GenoseekError> {
    const explained = await source?.finder.explain(error) ?? error;
    const name = sampleOf(request);
    const mayBeSample = !source || (error instanceof UnknownContig && error.contig?.includes("#"));
    if (name === undefined || !mayBeSample || explained !== error) return explained;
    const unknown = await sampleNamed(this.#archive, name).then(() => undefined, passMiss);
    if (!unknown || !(error instanceof UnknownContig)) return unknown ?? error;
    return new GenoseekError("not-found", `${error.problem}, and ${unknown.message}`);
  }
}

/** What a request may mean as the name of its sample. */
export function sampleOf(request: Request): string | undefined {
  const word = wordOf(request);
  const hash = word.indexOf("#", 1);
  return request.sample ?? (hash < 0 ? undefined : word.slice(0, hash));
}

/** What names the contig, and perhaps the sample. */
function wordOf({ located, text }: Request): string {
  return located?.contig ?? text;
}

/** Whether no contig has the name. Any other miss has found its contig. */
function isAbsent(found: Found): boolean {
  return isMiss(found) && found.error.code === "not-found";
}

/** From the first base of any part to the last. */
function spanOf(name: string, parts: readonly Part[]): Reading {
  let { start, end } = parts[0];
  for (const part of parts) {
    start = Math.min(start, part.start);
    end = Math.max(end, part.end);
  }
  return { name, start, end, mayBeEmpty: true };
}

function upTo(limit: number): (part: Part) => Part {
  return (part) => ({
    ...part,
    start: Math.min(part.start, limit),
    end: Math.min(part.end, limit),
  });
}
