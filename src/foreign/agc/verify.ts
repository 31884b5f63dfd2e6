import type { Damage, VerifyOptions } from "../../base/types.ts";
import { mapAhead, untilAborted } from "../../base/iterate.ts";
import { checkOverlap, readSegment, type Sequences } from "./bases.ts";
import { DamagedPart } from "./container.ts";
import type { AgcSample } from "./sample.ts";

/** Segments are checked up to 64 at a time, and fewer where they would pass this many bases. */
const BASES_AHEAD = 64 << 20;

/** Decodes every segment of every sample, and lists the parts that fail. */
export async function verifyAgc(
  sequences: Sequences,
  sampleNames: readonly string[],
  loadSample: (at: number, signal?: AbortSignal) => Promise<AgcSample>,
  { onProgress, signal }: VerifyOptions,
): Promise<Damage[]> {
  const found = new Map<number, Damage & { samples: string[] }>();
  let checked = 0;
  for (const [at, name] of sampleNames.entries()) {
    const note = (error: unknown): undefined => {
      if (!(error instanceof DamagedPart)) throw error;
      const { place, problem } = error;
      const damage = found.get(place.offset) ?? { ...place, problem, samples: [] };
      if (damage.samples.at(-1) !== name) damage.samples.push(name);
      found.set(place.offset, damage);
    };
    const sample = await loadSample(at, signal).catch(note);
    if (!sample) continue;
    for await (const done of checkSegments(sequences, sample, note, signal)) {
      onProgress?.(checked + Math.floor(sample.size * done / sample.lengths.length));
    }
    checked += sample.size;
  }
  return [...found.values()].sort((a, b) => a.offset - b.offset);
}

/** Yields the number of segments checked so far. */
async function* checkSegments(
  sequences: Sequences,
  sample: AgcSample,
  note: (error: unknown) => undefined,
  signal?: AbortSignal,
): AsyncGenerator<number> {
  const firsts = new Set(sample.contigs.map(({ first }) => first));
  const longest = sample.lengths.reduce((a, b) => Math.max(a, b), 1);
  const ahead = Math.min(64, Math.ceil(BASES_AHEAD / longest));
  const decoded = mapAhead(sample.lengths.keys(), ahead, (segment) => {
    signal?.throwIfAborted();
    return untilAborted(readSegment(sequences, sample, segment), signal).catch(note);
  });
  let segment = 0;
  let previous: Uint8Array | undefined;
  for await (const bases of decoded) {
    try {
      if (previous && bases && !firsts.has(segment)) {
        checkOverlap(sequences, sample, segment, previous, bases);
      }
    } catch (error) {
      note(error);
    }
    previous = bases;
    yield ++segment;
  }
}
