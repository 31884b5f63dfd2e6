// What a codec is to the read path and the write path. Neither asks which codec it has.
import type { Encoding } from "../fasta/encoding.ts";
import type { Extent, FrameRef, Parsed } from "../format/fields.ts";
import type { Expected, Sealed, Unsealed } from "../format/frame.ts";
import type { BlockRow } from "../format/rows.ts";
import type { Scan } from "./scan.ts";

/**
 * Turns blocks of a sample into the content of frames, and back. `Body` is what its encoder hands to
 * its writer, which may be on another thread.
 */
export interface BlockCodec<Body = unknown> {
  /** Whether header lines are left out of its frames, and come from the index. */
  readonly indexesHeaders: boolean;
  /** The time that a byte takes, against packing one genome with the defaults. */
  readonly effort: { readonly encode: number; readonly decode: number };
  /** Whether it can store a file that is read as FASTA in this way. */
  accepts(encoding: Encoding): boolean;
  /** The most content that the frame of a block of `size` original bytes can have. */
  maxContent(size: number): number;

  /** Does all the work on a block that needs no other block, and so runs on any thread. */
  encode(block: BlockText, tools: EncodeTools): Body;
  /** Starts the part of writing that takes an archive's blocks in order. */
  startWriter(settings: WriterSettings): Promise<BlockWriter<Body>>;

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

export interface EncodeTools {
  readonly level: number;
  /** Whether the codec's writer said that it compares blocks with each other. */
  readonly isMatched: boolean;
  /** Copies bytes to where they outlast the call. It may write over the block's `text`. */
  keep(bytes: Uint8Array): Uint8Array;
  /** Makes a frame, which outlasts the call likewise. */
  seal(unsealed: Unsealed): Sealed;
}

export interface WriterSettings {
  readonly level: number;
  readonly frameSize: number;
  readonly memory: number;
  /** Whether the archive is known to get one sample only. */
  readonly isLone: boolean;
}

/** The end of the archive that is being written. */
export interface FrameSink {
  /** Where the next frame will lie. */
  readonly offset: number;
  seal(unsealed: Unsealed): Sealed;
  add(sealed: Sealed): FrameRef;
}

export interface BlockWriter<Body = unknown> {
  /** Whether it compares blocks with each other. */
  readonly isMatched: boolean;
  /** Whether it has run out of the memory in which it keeps blocks to compare with. */
  readonly isFull: boolean;
  startSample(): void;
  write(body: Body, sink: FrameSink): Pick<BlockRow, "ref" | "codecData">;
  /** Takes in the blocks of the archive that is being appended to, which come in file order. */
  restore(blocks: AsyncIterable<BlockRead>): Promise<void>;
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
  /** Counts more memory against a cached frame. Returns false if it has left the cache. */
  charge(ref: FrameRef, bytes: number): boolean;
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
  readonly borrowed: Uint8Array;
}
