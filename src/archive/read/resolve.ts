import type { Source } from "../../codec/block.ts";
import { literalsOf, type Packed } from "../../codec/decode.ts";
import { assemble, checkCopy, copiesIn, type Copy } from "../../codec/segments.ts";
import { corrupt } from "../../errors.ts";
import type { Frames, LoadedBlock } from "./frames.ts";

/** Copies from one source that lie this near each other are resolved together. */
const NEAR = 4096;

/** A range of a source that some copies read. */
interface Span {
  readonly source: Source;
  low: number;
  length: number;
  bases?: Packed;
}

/**
 * Bases `from` to `to` of a block, at 2 bits. It loads only the frames that they are copied from,
 * in at most two rounds, since a source that is used whole may itself copy only literals.
 */
export async function resolve(
  frames: Frames,
  loaded: LoadedBlock,
  from: number,
  to: number,
  signal?: AbortSignal,
): Promise<Packed> {
  const { sources } = loaded.block;
  if (sources.length === 0) return literalsOf(loaded.block);
  const copies = copiesIn(loaded, from, to);
  const bySource: Span[][] = [];
  const spans = copies.map((copy) =>
    spanFor(copy, sources[copy.source], bySource[copy.source] ??= [])
  );

  await Promise.all(bySource.flatMap(async (spans) => {
    const { source } = spans[0];
    const origin = await frames.block(source, signal);
    frames.blame(loaded.ref, () => {
      const { wide, count, sources } = origin.block;
      if (wide || (source.whole && sources.some(({ whole }) => whole))) {
        throw corrupt("a block copies from one that cannot be copied from");
      }
      for (const span of spans) checkCopy(span, source.whole ? count : origin.literalCount);
    });
    if (!source.whole) return void spans.forEach((span) => span.bases = literalsOf(origin.block));
    await Promise.all(spans.map(async (span) => {
      span.bases = await resolve(frames, origin, span.low, span.low + span.length, signal);
    }));
  }));
  const { bytes, first } = assemble(loaded, from, to, copies, (index) => spans[index].bases!);
  return { bytes: bytes.slice(), first };
}

/** The span that holds what `copy` reads: one of `spans` made wider, or a new one. */
function spanFor({ low, length }: Copy, source: Source, spans: Span[]): Span {
  const span = spans.findLast((span) =>
    low <= span.low + span.length + NEAR && low + length >= span.low - NEAR
  );
  if (!span) return spans[spans.push({ source, low, length }) - 1];
  const end = Math.max(span.low + span.length, low + length);
  span.low = Math.min(span.low, low);
  span.length = end - span.low;
  return span;
}
