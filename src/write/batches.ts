import type { SamplePlan } from "../codecs/codec.ts";
import { codecFor } from "../codecs/registry.ts";
import { FILE_START, stateAfter } from "../codecs/scan.ts";
import { type Encoding, isUtf16, sniff } from "../fasta/encoding.ts";
import { findOddStart, type OddStart } from "../fasta/odd_start.ts";
import type { SampleSource } from "./source.ts";
import type { Codec } from "../base/types.ts";
import type { Settings } from "./settings.ts";

/** A batch is at least this long, so that it is worth sending to a worker. */
const MIN_BATCH = 1 << 20;

/** What the first bytes of a sample settle. */
export interface SampleHead {
  readonly name: string;
  readonly fileName: string;
  readonly codec: Codec;
  readonly encoding: Encoding;
  readonly digests: boolean;
}

/** Some consecutive blocks of one sample, in a buffer from `take`. */
export interface Batch {
  readonly head: SampleHead;
  readonly text: Uint8Array;
  readonly plan: SamplePlan;
  /** The state in which a scan of the first block begins. */
  readonly scanState: number;
  readonly last: boolean;
  /** What is amiss with the sample's start, if anything. */
  readonly oddStart: OddStart | undefined;
}

/** Cuts each sample at fixed offsets, so that blocks depend on neither chunking nor threads. */
export async function* readBatches(
  sources: AsyncIterable<SampleSource>,
  settings: Settings,
  planSample: () => SamplePlan,
  take: (size: number) => Uint8Array,
): AsyncGenerator<Batch> {
  const { frameSize } = settings;
  const batchSize = (blockSize: number): number => blockSize * Math.ceil(MIN_BATCH / blockSize);
  for await (const source of sources) {
    const planned = planSample();
    // UTF-16 needs blocks of even length, and a batch must be a whole number of blocks.
    const evenSize = frameSize + frameSize % 2;
    // What is encoded from a long block goes after its text, in case that must be cut up after all.
    const room = planned.blockSize > frameSize ? 1.5 : 1;
    const capacity = Math.max(
      room * batchSize(planned.blockSize),
      batchSize(frameSize),
      batchSize(evenSize),
    );
    const feed = feedOf(source);
    try {
      let buffer = take(capacity);
      let length = await feed.fill(buffer.subarray(0, MIN_BATCH));
      const head = headOf(source, sniff(buffer.subarray(0, length)), settings);
      const oddStart = findOddStart(buffer.subarray(0, length), head.encoding !== "none");
      const plan = head.codec === settings.codec && !isUtf16(head.encoding)
        ? planned
        : { blockSize: isUtf16(head.encoding) ? evenSize : frameSize, hint: undefined, effort: 1 };
      const size = batchSize(plan.blockSize);
      for (let state = FILE_START;; buffer = take(capacity), length = 0) {
        length += await feed.fill(buffer.subarray(length, size));
        const batch = {
          head,
          text: buffer.subarray(0, length),
          plan,
          scanState: state,
          last: length < size,
          oddStart,
        };
        if (batch.last) source.file?.local?.assertUnchanged();
        else if (head.encoding !== "none") state = stateAfter(batch.text, head.encoding, state);
        yield batch;
        if (batch.last) break;
      }
    } finally {
      await feed.close();
    }
  }
}

function headOf(
  { name, fileName, named, digests, codec }: SampleSource,
  encoding: Encoding,
  settings: Settings,
): SampleHead {
  const lacksExtension = named && encoding !== "none" &&
    !/\.(fa|fasta|fna|faa|fas)$/i.test(fileName);
  return {
    name,
    fileName: lacksExtension ? `${fileName}.fa` : fileName,
    codec: codecFor(encoding, codec ?? settings.codec),
    encoding,
    digests: settings.digests ?? digests ?? false,
  };
}

interface Feed {
  /** Returns how much of `target` it filled, which is all of it until the sample ends. */
  fill(target: Uint8Array): Promise<number> | number;
  close(): Promise<unknown> | undefined;
}

function feedOf({ file, chunks }: SampleSource): Feed {
  if (file) {
    let offset = 0;
    return {
      fill(target) {
        const length = Math.min(target.length, file.size - offset);
        file.local!.readInto(target.subarray(0, length), offset);
        offset += length;
        return length;
      },
      close: () => undefined,
    };
  }
  const iterator = chunks[Symbol.asyncIterator]();
  let rest: Uint8Array | undefined = new Uint8Array(0);
  return {
    async fill(target) {
      let length = 0;
      while (rest && length < target.length) {
        if (rest.length === 0) {
          const next = await iterator.next();
          rest = next.done ? undefined : next.value;
          continue;
        }
        const part = rest.subarray(0, target.length - length);
        target.set(part, length);
        length += part.length;
        rest = rest.subarray(part.length);
      }
      return length;
    },
    close: () => iterator.return?.(),
  };
}
