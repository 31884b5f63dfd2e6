import type { Archive } from "../read/archive.ts";
import type { Sample } from "../base/types.ts";
import { GenoseekError, hasCode, quote } from "../base/errors.ts";
import { toArray } from "../base/iterate.ts";
import { open } from "../api/open.ts";
import { sampleNamed } from "../read/regions.ts";
import type { Flags } from "./flags.ts";
import { archiveAt, readWhole, storageOf } from "./places.ts";

/** Opens the archive for as long as `use` takes. */
export async function withArchive(
  place: string,
  flags: Flags,
  use: (archive: Archive) => Promise<void>,
): Promise<void> {
  const archive = await open(await archiveAt(place), {
    threads: flags.threads,
    dictionary: flags.dictionary === undefined ? undefined : await readWhole(flags.dictionary),
    storage: storageOf(flags),
  });
  try {
    await use(archive);
  } finally {
    await archive.close();
  }
}

/** The samples that names and patterns choose, in that order; with none given, all of them. */
export async function chooseSamples(archive: Archive, words: readonly string[]): Promise<Sample[]> {
  let all: Sample[] | undefined;
  const everySample = async (): Promise<Sample[]> => all ??= await toArray(archive.samples());
  if (words.length === 0) return everySample();

  const chosen: Sample[][] = [];
  for (const word of words) {
    const isPattern = /[*?]/.test(word);
    try {
      chosen.push([await (isPattern ? archive.sample(word) : sampleNamed(archive, word))]);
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
