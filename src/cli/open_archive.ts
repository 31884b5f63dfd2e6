import type { Archive } from "../read/archive.ts";
import type { Sample } from "../base/types.ts";
import { GenoseekError, hasCode, quote } from "../base/errors.ts";
import { toArray } from "../base/iterate.ts";
import { open } from "../api/open.ts";
import { sampleNamed } from "../read/regions.ts";
import type { Flags } from "./flags.ts";
import { archiveAt, readWhole, storageOf } from "./places.ts";
import { say } from "./terminal.ts";

/** Opens the archive for as long as `use` takes. */
export async function withArchive(
  place: string,
  flags: Flags,
  use: (archive: Archive) => Promise<void>,
  onNote: (note: string) => void = (note) => say(`note: ${note}`),
): Promise<void> {
  const archive = await open(await archiveAt(place), {
    threads: flags.threads,
    dictionary: flags.dictionary === undefined ? undefined : await readWhole(flags.dictionary),
    storage: storageOf(flags),
    onNote,
  });
  try {
    await use(archive);
  } finally {
    await archive.close();
  }
}

/**
 * The samples that names and patterns choose, in that order; with none given, all of them. Of those,
 * `--where` keeps some, and it is an error if it keeps none. They need not have their metadata.
 */
export async function chooseSamples(
  archive: Archive,
  words: readonly string[],
  { where }: Pick<Flags, "where">,
): Promise<Sample[]> {
  if (!where) return await samplesNamed(archive, words);
  const holding = await toArray(samplesWhere(archive, where));
  const names = new Set(holding.map(({ name }) => name));
  const chosen = words.length === 0 ? holding : await samplesNamed(archive, words);
  const kept = chosen.filter(({ name }) => names.has(name));
  if (kept.length > 0) return kept;
  const which = words.length === 0 ? "sample" : "sample of those named";
  throw new GenoseekError("not-found", `no ${which} has ${where.map(quote).join(" and ")}`);
}

/** The samples for which all the conditions hold, with their metadata. */
export async function* samplesWhere(
  archive: Archive,
  conditions: readonly string[],
): AsyncGenerator<Sample> {
  const where = (await import("../inputs/where.ts")).parseWhere(conditions);
  for await (const sample of archive.samples()) if (where.holds(sample)) yield sample;
  where.checkKeys();
}

async function samplesNamed(archive: Archive, words: readonly string[]): Promise<Sample[]> {
  const bare = { metadata: false };
  let all: Sample[] | undefined;
  const everySample = async (): Promise<Sample[]> => all ??= await toArray(archive.samples(bare));
  if (words.length === 0) return everySample();

  const chosen: Sample[][] = [];
  for (const word of words) {
    const isPattern = /[*?]/.test(word);
    try {
      chosen.push([await (isPattern ? archive.sample(word, bare) : sampleNamed(archive, word))]);
    } catch (error) {
      if (!hasCode(error, "not-found") || !isPattern) throw error;
      const matches = (await import("../base/glob.ts")).globMatcher([word.normalize()]);
      chosen.push((await everySample()).filter(({ name }) => matches(name.normalize())));
      if (chosen.at(-1)!.length === 0) {
        throw new GenoseekError("not-found", `no sample matches ${quote(word)}; ls lists them`);
      }
    }
  }
  return chosen.flat();
}
