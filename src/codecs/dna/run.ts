// A chained block names most of its sources by their number among the data frames of its run. The
// frames say how long they are, so the run's bytes are all that is needed to find them.
import { viewOf } from "../../base/bytes.ts";
import { corrupt, hasCode } from "../../base/errors.ts";
import { untilAborted } from "../../base/iterate.ts";
import { checkOf, type Extent, type FrameRef } from "../../format/fields.ts";
import { FRAME_MAGIC, isSkippableMagic, measureFrame, SKIPPABLE_HEADER } from "../../zstd/frame.ts";
import type { FrameSource } from "../codec.ts";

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
    let front = walk(bytes, 0, start), back = front;
    // After damage, the frames that lead up to the block are numbered back from it.
    for (let at = 0; back.end < bytes.length;) {
      at = nextMagic(bytes, Math.max(at, back.last) + 1);
      back = walk(bytes, at, start);
    }
    if (back === front) back = { refs: [], last: 0, end: 0 };
    const hidden = count - front.refs.length - back.refs.length;
    // If the count is wrong with no break to explain it, no number can be trusted.
    if (hidden < 0 || (hidden > 0 && front.end === bytes.length)) {
      front = back = { refs: [], last: 0, end: 0 };
    }
    const from = start + front.last,
      stretch = { offset: from, size: (back.refs[0]?.offset ?? offset) - from };
    for (const ref of front.refs) this.#refs.push(ref);
    while (this.#refs.length < place - back.refs.length) this.#refs.push(stretch);
    for (const ref of back.refs) this.#refs.push(ref);
    this.#end = offset;
  }
}

/**
 * Follows frames from `at` until the bytes end or make no sense. Returns the data frames, and where
 * the last frame of any kind starts and ends. `offset` is where the bytes lie in the archive.
 */
function walk(
  bytes: Uint8Array,
  at: number,
  offset: number,
): { refs: FrameRef[]; last: number; end: number } {
  const view = viewOf(bytes), refs: FrameRef[] = [];
  let last = at;
  try {
    while (at + SKIPPABLE_HEADER <= bytes.length) {
      const isData = !isSkippableMagic(view.getUint32(at, true));
      const size = isData
        ? measureFrame(bytes.subarray(at)).size
        : SKIPPABLE_HEADER + view.getUint32(at + 4, true);
      if (at + size > bytes.length) break;
      if (isData) {
        refs.push({ offset: offset + at, size, check: checkOf(bytes.subarray(at, at + size)) });
      }
      last = at;
      at += size;
    }
  } catch (error) {
    if (!hasCode(error, "corrupt")) throw error;
  }
  return { refs, last, end: at };
}

/** Where the next frame of either kind may start, or else the end. */
function nextMagic(bytes: Uint8Array, at: number): number {
  for (const view = viewOf(bytes); at + 4 <= bytes.length; at++) {
    const magic = view.getUint32(at, true);
    // A page is a data frame inside a skippable one, and must not be counted.
    const isInner = at >= SKIPPABLE_HEADER &&
      isSkippableMagic(view.getUint32(at - SKIPPABLE_HEADER, true));
    if (isSkippableMagic(magic) || (magic === FRAME_MAGIC && !isInner)) return at;
  }
  return bytes.length;
}
