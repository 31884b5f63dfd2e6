import { corrupt } from "../../base/errors.ts";
import type { FrameRef, Parsed } from "../../format/fields.ts";
import { MAX_BLOCK } from "../../format/kinds.ts";
import type { BlockRead, FrameSource, FrameUse } from "../codec.ts";
import { maxContent, readBlock, type Source } from "./block.ts";
import { literalsOf, type Packed } from "./decode.ts";
import { assemble, checkCopy, copiesIn, type Copy, decodeScript, type Script } from "./segments.ts";

export interface LoadedBlock extends Script, Parsed {
  readonly ref: FrameRef;
  /** Whether its bases have been checked against their CRC. */
  checked: boolean;
  /** All its bases, if it has sources and they have been worked out. */
  resolved?: Packed;
}

const BLOCK: FrameUse<LoadedBlock> = {
  name: "dna",
  maxSize: maxContent(MAX_BLOCK),
  parse(content, ref) {
    const script = decodeScript(readBlock(content, ref.offset));
    const cost = script.segments.byteLength + script.substitutions.byteLength + 1024;
    return { ...script, ref, checked: false, cost };
  },
};

export async function loadBlock({ frames, row, signal }: BlockRead): Promise<LoadedBlock> {
  const loaded = frames.peek(row.ref, BLOCK) ?? await frames.load(row.ref, BLOCK, signal);
  return frames.blame(row.ref, () => {
    if (loaded.block.count !== row.bases) throw corrupt("a block does not match the index");
    return loaded;
  });
}

/** Copies from one source that lie this near each other are resolved together. */
const NEAR = 4096;

/** A range of a source that some copies read. */
interface Span {
  low: number;
  length: number;
  bases?: Packed;
}

/**
 * Bases `from` to `to` of a block that has sources, at 2 bits, in `target` if that is given. It
 * loads only the frames that they are copied from, in at most two rounds, since a source that is
 * used whole may itself copy only literals.
 */
export async function resolve(
  frames: FrameSource,
  loaded: LoadedBlock,
  from: number,
  to: number,
  signal?: AbortSignal,
  target: Uint8Array = new Uint8Array(Math.ceil(to / 4) - (from >> 2)),
): Promise<Packed> {
  const { sources, count, promoted } = loaded.block;
  const copies = copiesIn(loaded, from, to);
  const bySource: Span[][] = [];
  const spans = copies.map((copy) => spanFor(copy, bySource[copy.source] ??= []));

  /** Gives the spans of one source their bases. It returns a promise only if it has to wait. */
  function fill(source: Source, spans: Span[], origin: LoadedBlock): Promise<unknown> | undefined {
    const { block } = origin;
    frames.blame(loaded.ref, () => {
      if (block.wide || (source.whole && block.sources.some(({ whole }) => whole))) {
        throw corrupt("a block copies from one that cannot be copied from");
      }
      for (const span of spans) checkCopy(span, source.whole ? block.count : origin.literalCount);
    });
    const bases = source.whole && block.sources.length > 0 ? origin.resolved : literalsOf(block);
    if (bases) {
      for (const span of spans) span.bases = isLarge(origin) ? cutOut(bases, span) : bases;
      return undefined;
    }
    return Promise.all(spans.map(async (span) => {
      span.bases = await resolve(frames, origin, span.low, span.low + span.length, signal);
    }));
  }

  const waits: Promise<unknown>[] = [];
  // Large frames that must wait for their own sources are put aside, and loaded again one by one.
  const later: number[] = [];
  function use(i: number, origin: LoadedBlock): Promise<unknown> | undefined {
    if (sources[i].whole && isLarge(origin)) return void later.push(i);
    return fill(sources[i], bySource[i], origin);
  }
  try {
    bySource.forEach((_, i) => {
      const origin = frames.peek(sources[i], BLOCK);
      const wait = origin
        ? use(i, origin)
        : frames.load(sources[i], BLOCK, signal).then((origin) => use(i, origin));
      if (wait) waits.push(wait);
    });
  } finally {
    if (waits.length > 0) await Promise.all(waits);
  }
  for (const i of later) {
    await fill(sources[i], bySource[i], await frames.load(sources[i], BLOCK, signal));
  }

  const { bytes, first } = assemble(loaded, from, to, copies, (index) => spans[index].bases!);
  target.set(bytes);
  // The samples that follow are likely to copy from it.
  if (
    promoted && to - from === count && !loaded.resolved && frames.charge(loaded.ref, bytes.length)
  ) {
    loaded.resolved = { bytes: bytes.slice(), first: 0 };
  }
  return { bytes: target, first };
}

/** Too large for all of a block's 256 sources to be held at once. */
function isLarge({ block, cost }: LoadedBlock): boolean {
  return block.literals.buffer.byteLength + cost > 1 << 20;
}

function cutOut({ bytes }: Packed, { low, length }: Span): Packed {
  return { bytes: bytes.slice(low >> 2, (low + length + 3) >> 2), first: low & ~3 };
}

/** The span that holds what `copy` reads: one of `spans` made wider, or a new one. */
function spanFor({ low, length }: Copy, spans: Span[]): Span {
  const span = spans.findLast((span) =>
    low <= span.low + span.length + NEAR && low + length >= span.low - NEAR
  );
  if (!span) return spans[spans.push({ low, length }) - 1];
  const end = Math.max(span.low + span.length, low + length);
  span.low = Math.min(span.low, low);
  span.length = end - span.low;
  return span;
}
