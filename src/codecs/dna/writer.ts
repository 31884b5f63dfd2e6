// Takes an archive's blocks in order, and stores each as its differences from earlier ones.
import { hasCode } from "../../base/errors.ts";
import type { FrameRef } from "../../format/fields.ts";
import type { Sealed } from "../../format/frame.ts";
import { turnIfDue } from "../../runtime/schedule.ts";
import type {
  BlockWriter,
  FrameSink,
  OldFrame,
  SamplePlan,
  Stored,
  WriterSettings,
} from "../codec.ts";
import { type Block, codecDataOf, codesOf, MAX_CODES, readBlock } from "./block.ts";
import { contentOf, likelyGain, type RawBlock } from "./encode.ts";
import { chooseMatch } from "./match/choose.ts";
import { type Match, Matcher } from "./match/matcher.ts";
import { Pool } from "./match/pool.ts";
import { RepeatWatch } from "./match/watch.ts";

export interface Body extends RawBlock {
  /** Original bytes. */
  readonly size: number;
  /** The frame for the block as it is, where the hint asked for one. */
  readonly sealed?: Sealed;
}

/** Asks the encoder to seal blocks, because they are likely to be stored as they are. */
export type Hint = { readonly minGain: number } | undefined;

/** From this level on, the search skips nothing, and any genome is matched against itself. */
const THOROUGH_LEVEL = 10;
/** A lone genome's frames stay uncompressed unless zstd saves this share, since it takes half the time. */
const LONE_MIN_GAIN = 0.045;
/** A block that matches well is up to this many frame sizes long, and up to this many bytes. */
const LONG_FRAMES = 16, LONG_BYTES = 4 << 20;
/** A block stays as it is unless edits shrink it to this share, since literals are quicker to read. */
const MAX_SHARE = 0.95;
const SLIGHT_BYTES = 2 << 10;
/** About what zstd leaves of a wide block's literals. */
const WIDE_SHARE = 0.55;

export class DnaWriter implements BlockWriter<Body, Hint> {
  readonly #settings: WriterSettings;
  readonly #isThorough: boolean;
  #matching: { pool: Pool; matcher: Matcher } | undefined;
  /** Set during the first sample of a new archive, which has nothing but itself to match. */
  #watch: RepeatWatch | undefined;
  #planned = 0;
  #started = 0;
  /** The run's first data frame: where it lies, and its number. */
  #run = { start: -Infinity, frame: 0 };
  /** The original and stored bytes of the sample's blocks since its last long one. */
  #recent = { size: 0, stored: 0 };
  /** The bytes of literals that the pool has had no room for, since a block last matched well. */
  #turnedAway = 0;
  /** Whether the pool has had neither room for the sample so far, nor a good match. */
  #isShutOut = false;
  isFull = false;

  constructor(settings: WriterSettings) {
    this.#settings = settings;
    this.#isThorough = settings.level >= THOROUGH_LEVEL;
  }

  planSample(): SamplePlan<Hint> {
    const { frameSize, isLone } = this.#settings;
    if (this.#planned++ > 0) {
      const blockSize = Math.max(frameSize, Math.min(LONG_FRAMES * frameSize, LONG_BYTES));
      return { blockSize, hint: undefined, effort: 4 };
    }
    const hint = this.#isThorough ? undefined : { minGain: isLone ? LONE_MIN_GAIN : 0 };
    return { blockSize: frameSize, hint, effort: 1 };
  }

  startSample(): void {
    this.#watch = this.#started++ === 0 && !this.#isThorough ? new RepeatWatch() : undefined;
    this.#recent = { size: 0, stored: 0 };
    // A full pool that no longer matches what comes is of less use than an empty one.
    if (this.#turnedAway > Math.max(this.#settings.memory / 8, 32 << 10) && this.#isShutOut) {
      this.#matching = undefined;
      this.#turnedAway = 0;
    }
    this.#isShutOut = true;
  }

  write(body: Body, sink: FrameSink): Stored | undefined {
    const { frameSize, level, isLone } = this.#settings,
      raw = body.block,
      isLong = body.size > frameSize;
    const sealRaw = (): Sealed => body.sealed ?? sink.seal(contentOf(raw, sink.offset, level, 0));
    // A file of a few lines would gain less than starting the matcher is worth.
    const isSlight = !this.#matching && sink.offset + raw.literals.length < SLIGHT_BYTES;
    if (isLone && (isSlight || this.#watch?.isOver)) {
      this.#matching = undefined;
      return { ref: sink.add(sealRaw()), codecData: 0 };
    }
    // A long block may take no more than the frame of a usual one, so that a region costs no more.
    const maxBytes = isLong
      ? frameSize / 4 - raw.layout.length - (raw.gaps?.stream.length ?? 0)
      : 2 ** 30;
    if (isLong) {
      const { size, stored } = this.#recent;
      this.#recent = { size: 0, stored: 0 };
      if (stored * body.size > 1.25 * maxBytes * size) return undefined;
    }

    const pool = this.#poolFor(sink);
    let match = this.#match(body, sink, maxBytes);
    if (isLong && !(match && match.size <= maxBytes)) return undefined;
    let sealed = match && sink.seal(contentOf(match.block, sink.offset, level, 0));
    // zstd alone can do better on short tandem repeats, and at high levels on little else.
    const mayDoBetter = sealed && !isLong && sealed.frame.length > raw.literals.length / 256 &&
      (level > 3 || likelyGain(raw.literals) > (raw.wide ? 0.75 : 0.25));
    const plain = !sealed || mayDoBetter ? sealRaw() : undefined;
    if (plain && !(sealed && sealed.frame.length < plain.frame.length)) {
      [match, sealed] = [undefined, plain];
    }

    const block = match?.block ?? raw, frame = sink.dataFrames, ref = sink.add(sealed!);
    this.#keep(pool, block, ref, frame, match);
    this.#watch?.record(codesOf(raw), match ? 1 - match.size / raw.literals.length : 0);
    if (!isLong) {
      this.#recent = {
        size: this.#recent.size + body.size,
        stored: this.#recent.stored + ref.size,
      };
    }
    return { ref, codecData: codecDataOf(block) };
  }

  /** The pool, with the run that the next frame will lie in. */
  #poolFor({ offset, dataFrames }: Pick<FrameSink, "offset" | "dataFrames">): Pool {
    if (!this.#matching) {
      const pool = new Pool(this.#settings.memory);
      this.#matching = { pool, matcher: new Matcher(pool, this.#isThorough) };
    }
    const { pool } = this.#matching;
    // A run begins with a block that has edits, so that readers of it are spared the first genome.
    if (pool.isRunEmpty || pool.isRunFull || offset - this.#run.start > this.#settings.runSize) {
      this.#run = { start: offset, frame: dataFrames };
      pool.startRun(dataFrames);
    }
    return pool;
  }

  #match(body: Body, sink: FrameSink, maxBytes: number): Match | undefined {
    const { pool, matcher } = this.#matching!, { block } = body, codes = codesOf(block);
    if (codes > MAX_CODES || this.#watch?.isOver) return undefined;
    matcher.take(body);
    if (this.#watch?.isWorthMatching(codes, (count) => matcher.probe(count)) === false) {
      return undefined;
    }
    const run = { start: this.#run.start, place: sink.dataFrames - this.#run.frame };
    const match = chooseMatch(matcher, pool, run, maxBytes);
    if (!match) return undefined;
    const saved = block.literals.length - match.block.literals.length,
      cost = match.size - match.block.literals.length;
    const share = block.wide ? WIDE_SHARE : 1, least = this.#isThorough ? 0 : 1 - MAX_SHARE;
    return saved * share - cost > least * share * block.literals.length ? match : undefined;
  }

  /** Lets later blocks copy from one that has been written. */
  #keep(pool: Pool, block: Block, ref: FrameRef, frame: number, match: Match | undefined): void {
    const { length } = block.literals, fits = pool.fits(length);
    const node = pool.add(block, ref, frame, true);
    if (node !== undefined) this.#matching!.matcher.share(node, block);
    this.isFull ||= !fits;
    const matchesWell = match !== undefined && length < codesOf(block) / 8;
    this.#isShutOut &&= !fits && !matchesWell;
    this.#turnedAway = fits || matchesWell ? 0 : this.#turnedAway + length;
  }

  /**
   * Takes in all literals and shallow blocks, and the other blocks of the last run, so that the run
   * goes on as if the archive had been packed at once.
   */
  async restore(frames: AsyncIterable<OldFrame>, end: number): Promise<void> {
    this.#planned = this.#started = 1;
    const { runSize } = this.#settings, pool = this.#poolFor({ offset: -Infinity, dataFrames: 0 });
    const add = async (
      { ref, number, block }: OldFrame & { block: Block },
      isInRun: boolean,
    ): Promise<void> => {
      const node = pool.add(block, ref, number, isInRun);
      if (node !== undefined) pool.kernels.indexVariants(node, 0);
      await turnIfDue();
    };
    const last: (OldFrame & { block: Block })[] = [];
    for await (const frame of frames) {
      const block = blockIn(frame);
      if (!block) continue;
      if (frame.ref.offset >= end - runSize) last.push({ ...frame, block });
      else await add({ ...frame, block }, false);
    }
    // Where no block says where its run began, the run is given half its size to grow by.
    const start = last.findLast(({ block }) => block.chain)?.block.chain?.start ??
      last.find(({ ref, block }) => block.edits && ref.offset >= end - runSize / 2)?.ref.offset;
    for (const frame of last) {
      if (frame.ref.offset === start) {
        this.#run = { start, frame: frame.number };
        pool.startRun(frame.number);
      }
      await add(frame, this.#run.start >= 0);
    }
    pool.weighRun(last.reduce((codes, { block }) => codes + codesOf(block), 0));
  }
}

/** Undefined for a frame of a removed sample of another codec. */
function blockIn({ content, ref }: OldFrame): Block | undefined {
  try {
    return readBlock(content, ref.offset);
  } catch (error) {
    if (!hasCode(error, "corrupt")) throw error;
  }
}
