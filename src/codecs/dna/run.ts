// A chained block names most of its sources by their number among the data frames of its run. The
// frames say how long they are, so the run's bytes are all that is needed to find them.
import { viewOf } from "../../base/bytes.ts";
import { corrupt, hasCode } from "../../base/errors.ts";
import { untilAborted } from "../../base/iterate.ts";
import { checkOf, type Extent, type FrameRef } from "../../format/fields.ts";
import { FRAME_MAGIC, isSkippableMagic, measureFrame, SKIPPABLE_HEADER } from "../../zstd/frame.ts";
import type { FrameSource } from "../codec.ts";

/** After damage, so many magic numbers are tried as the place where the frames go on. */
const MAX_TRIES = 16;

/** The data frames of one run, as far as they have been needed. */
export class Run {
  readonly #frames: FrameSource;
  /** By number. Where damage hides a frame, this has the stretch that it is hidden in. */
  readonly #refs: (FrameRef | Extent)[] = [];
  /** Where the last of them ends. */
  #end: number;
  /** The furthest block that is waiting. */
  #wanted = { offset: 0, place: 0 };
  #reading: Promise<void> | undefined;

  constructor(frames: FrameSource, start: number) {
    this.#frames = frames;
    this.#end = start;
  }

  /** How many frames it has numbered. */
  get length(): number {
    return this.#refs.length;
  }

  reaches(offset: number): boolean {
    return this.#end >= offset;
  }

  /** Finds the frames before the one at `offset`, whose own number is `place`. */
  async reach(offset: number, place: number, signal?: AbortSignal): Promise<void> {
    while (!this.reaches(offset)) {
      if (offset > this.#wanted.offset) this.#wanted = { offset, place };
      await untilAborted(
        this.#reading ??= this.#read().finally(() => this.#reading = undefined),
        signal,
      );
    }
  }

  /** The frame that the block at `offset` means by this number. */
  frame(number: number, offset: number): FrameRef {
    const ref = this.#refs[number];
    if (!ref || ref.offset >= offset) throw corrupt("a block is not where its run has it");
    if ("check" in ref) return ref;
    return this.#frames.blame(ref, () => {
      throw corrupt("the frames there cannot be told apart");
    });
  }

  async #read(): Promise<void> {
    // Reads that were started together have all said how far they need to go by then.
    await Promise.resolve();
    const { offset, place } = this.#wanted, start = this.#end;
    const bytes = await this.#frames.read({ offset: start, size: offset - start });
    const count = Math.max(0, place - this.#refs.length);
    for (const ref of numberFrames(bytes, start, count)) this.#refs.push(ref);
    this.#end = offset;
  }
}

/**
 * The `count` data frames in some bytes that lie at `offset`. Those before any damage are numbered from
 * the start, and those after it from the end, so a broken header costs only the frames that it hides.
 */
function numberFrames(bytes: Uint8Array, offset: number, count: number): (FrameRef | Extent)[] {
  const front = walk(bytes, 0, offset), isWhole = front.end === bytes.length;
  const isRight = isWhole && front.refs.length === count;
  if (isRight && front.stray < 0) return front.refs;
  // A wrong size can end just where a later frame starts, and then any frame may be the one that has it.
  const known = front.stray < 0 ? front.starts : front.starts.slice(0, front.stray);
  const back = walkToEnd(bytes, isWhole && front.stray < 0 ? 0 : known.at(-1) ?? 0, offset, known);
  // The bytes before a sound frame can look like a page's header by chance.
  if (isRight && (!back || front.starts.includes(back.starts[0]))) return front.refs;
  if (isWhole && !back && front.stray < 0) {
    return new Array(count).fill({ offset, size: bytes.length });
  }
  const resumed = back?.starts[0] ?? bytes.length;
  const from = known.findLast((start) => start < resumed) ?? -1;
  const before = front.refs.filter((ref) => ref.offset <= offset + from).slice(0, count);
  // A page that has lost its own header passes for a data frame, and is one too many.
  const found = back?.refs ?? [],
    after = found.slice(Math.max(0, before.length + found.length - count));
  const hidden = new Array(count - before.length - after.length);
  hidden.fill({ offset: offset + Math.max(from, 0), size: resumed - Math.max(from, 0) });
  return before.concat(hidden, after);
}

interface Walk {
  /** The data frames. */
  readonly refs: FrameRef[];
  /** Where in the bytes each frame of any kind starts, and where the last ends. */
  readonly starts: number[];
  readonly end: number;
  /** Which of those starts is the first that looks like the inside of a page, or -1. */
  readonly stray: number;
}

/** Follows frames from `at` until the bytes end or make no sense. They lie at `offset` in the archive. */
function walk(bytes: Uint8Array, at: number, offset: number): Walk {
  const view = viewOf(bytes), refs: FrameRef[] = [], starts: number[] = [];
  let stray = -1;
  try {
    while (at + SKIPPABLE_HEADER <= bytes.length) {
      const isData = !isSkippableMagic(view.getUint32(at, true));
      const size = isData
        ? measureFrame(bytes.subarray(at)).size
        : SKIPPABLE_HEADER + view.getUint32(at + 4, true);
      if (at + size > bytes.length) break;
      if (isData) {
        refs.push({ offset: offset + at, size, check: checkOf(bytes.subarray(at, at + size)) });
        // The page's header must give this very size, or be one that the walk took for a whole frame.
        const isStray = stray < 0 && isInner(view, at) &&
          (view.getUint32(at - 4, true) === size || starts.at(-1) === at - SKIPPABLE_HEADER);
        if (isStray) stray = starts.length;
      }
      starts.push(at);
      at += size;
    }
  } catch (error) {
    if (!hasCode(error, "corrupt")) throw error;
  }
  return { refs, starts, end: at, stray };
}

/** The first walk that reaches the end from a place after `at` that is none of the `known` starts. */
function walkToEnd(
  bytes: Uint8Array,
  at: number,
  offset: number,
  known: readonly number[],
): Walk | undefined {
  for (let tries = 0, next = 0; tries < MAX_TRIES;) {
    at = nextMagic(bytes, at + 1);
    while (known[next] < at) next++;
    if (at === bytes.length) break;
    if (known[next] === at) continue;
    const found = walk(bytes, at, offset);
    if (found.end === bytes.length) return found;
    at = found.starts.at(-1) ?? at;
    tries++;
  }
}

/** A page is a data frame inside a skippable one, and must not be counted. */
function isInner(view: DataView, at: number): boolean {
  return at >= SKIPPABLE_HEADER && isSkippableMagic(view.getUint32(at - SKIPPABLE_HEADER, true));
}

/** Where the next frame of either kind may start, or else the end. */
function nextMagic(bytes: Uint8Array, at: number): number {
  for (const view = viewOf(bytes); at + 4 <= bytes.length; at++) {
    const magic = view.getUint32(at, true);
    if (isSkippableMagic(magic) || (magic === FRAME_MAGIC && !isInner(view, at))) return at;
  }
  return bytes.length;
}
