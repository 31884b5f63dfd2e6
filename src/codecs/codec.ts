// What a codec is to the read path and the write path. Neither asks which codec it has.
import type { Encoding } from "../fasta/encoding.ts";
import type { Extent, FrameRef, Parsed } from "../format/fields.ts";
import type { Expected, Sealed, Unsealed } from "../format/frame.ts";
import type { BlockRow } from "../format/rows.ts";
import type { Scan } from "./scan.ts";

/**
 * Turns blocks of a sample into the content of frames, and back. `Body` is what its encoder hands to
 * its writer, which may be on another thread, and `Hint` is what the writer tells the encoder.
 */
export interface BlockCodec<Body = unknown, Hint = unknown> {
  /** Whether header lines are left out of its frames, and come from the index. */
  readonly indexesHeaders: boolean;
  /** The time that a byte takes, against packing one genome with the defaults. */
  readonly effort: { readonly encode: number; readonly decode: number };
  /** Whether it can store a file that is read as FASTA in this way. */
  accepts(encoding: Encoding): boolean;
  /** The most content that the frame of a block of `size` original bytes can have. */
  maxContent(size: number): number;

  /** Does all the work on a block that needs no other block, and so runs on any thread. */
  encode(block: BlockText, tools: EncodeTools<Hint>): Body;
  /** Starts the part of writing that takes an archive's blocks in order. */
  startWriter(settings: WriterSettings): BlockWriter<Body, Hint>;

  /** Fills `target` with a block's bases from `from` on. */
  readBases(read: BlockRead, from: number, target: Uint8Array): Promise<void>;
  /** How many bytes `decode` needs from other frames, for this block. */
  borrowedSize(row: BlockRow): number;
  /** Fills `target` with those bytes. It is called only if there are any. */
  borrow(read: BlockRead, target: Uint8Array): Promise<void>;
  /** Fills `target` with a block's original bytes, and checks them. It runs on any thread. */
  decode(content: Uint8Array, row: BlockRow, given: DecodeInputs, target: Uint8Array): void;
}

export interface BlockText {
  readonly text: Uint8Array;
  /** Undefined for a file that is not FASTA. */
  readonly scanned: Scan | undefined;
  /** The state in which that scan began. */
  readonly scanState: number;
}

export interface EncodeTools<Hint> {
  readonly level: number;
  readonly hint: Hint | undefined;
  /** Copies bytes to where they outlast the call. It may write over the block's `text`. */
  keep(bytes: Uint8Array): Uint8Array;
  /** Makes a frame, which outlasts the call likewise. */
  seal(unsealed: Unsealed): Sealed;
}

export interface WriterSettings {
  readonly level: number;
  readonly frameSize: number;
  readonly memory: number;
  readonly runSize: number;
  /** Whether the archive is known to get one sample only. */
  readonly isLone: boolean;
}

/** The end of the archive that is being written. */
export interface FrameSink {
  /** Where the next frame will lie. */
  readonly offset: number;
  /** How many frames before that are not skippable. */
  readonly dataFrames: number;
  seal(unsealed: Unsealed): Sealed;
  add(sealed: Sealed): FrameRef;
}

/** How a sample is to be cut and encoded. */
export interface SamplePlan<Hint = unknown> {
  /** The frame size, or more if the writer hopes to fit more in a frame. */
  readonly blockSize: number;
  readonly hint: Hint;
  /** How many times the codec's usual effort its writer is likely to make of it. */
  readonly effort: number;
}

export type Stored = Pick<BlockRow, "ref" | "codecData">;

/** A data frame of the archive that is being appended to. */
export interface OldFrame {
  readonly ref: FrameRef;
  /** How many data frames come before it. */
  readonly number: number;
  readonly content: Uint8Array;
}

export interface BlockWriter<Body = unknown, Hint = unknown> {
  /** Whether it has run out of the memory in which it keeps blocks to compare with. */
  readonly isFull: boolean;
  /** Called for each sample in turn, which may be long before the samples before it are written. */
  planSample(): SamplePlan<Hint>;
  startSample(): void;
  /** It may refuse a block that is longer than the frame size, which then comes again in pieces. */
  write(body: Body, sink: FrameSink): Stored | undefined;
  /** Takes in the frames that may be its own, in order, of an archive whose data ends at `end`. */
  restore(frames: AsyncIterable<OldFrame>, end: number): Promise<void>;
}

/** One way to use a frame's content. A frame of a sound archive has only one. */
export interface FrameUse<T extends Parsed> extends Expected {
  /** Tells this use from others in the cache. */
  readonly name: string;
  /** The result may keep `content`. */
  parse(content: Uint8Array, ref: FrameRef): T;
}

/** The frames of an open archive. */
export interface FrameSource {
  /** Fetches, checks, parses and caches a frame. */
  load<T extends Parsed>(ref: FrameRef, use: FrameUse<T>, signal?: AbortSignal): Promise<T>;
  /** What `load` would give, if it is in the cache. */
  peek<T extends Parsed>(ref: FrameRef, use: FrameUse<T>): T | undefined;
  /** Some bytes as they are stored. Frames among them can then be loaded with no request. */
  read(extent: Extent, signal?: AbortSignal): Promise<Uint8Array>;
  /** Drops what is kept of some bytes. Returns whether fetching them again could give others. */
  forget(extent: Extent): boolean;
  /** Grows when parity heals some bytes, after which nothing that was made of unchecked bytes holds. */
  readonly healings: number;
  /** Runs `decode`, and blames any damage that it finds on the frame. */
  blame<T>(frame: Extent, decode: () => T): T;
}

/** A block that is being read. */
export interface BlockRead {
  readonly frames: FrameSource;
  readonly row: BlockRow;
  readonly encoding: Encoding;
  readonly signal: AbortSignal | undefined;
}

export interface DecodeInputs {
  /** The block's share of the sample's header text. */
  readonly headers: Uint8Array;
  /** For each record that ends inside the block, how many of its bases come before that end. */
  readonly ends: Int32Array;
  readonly borrowed: Uint8Array;
}
