// Builds archives whose blocks no writer would make, with every checksum right. All their bases are
// "A", so a chain that the format allows can be seen to give the right result.
import { Buffer } from "node:buffer";
import { type Block, checkOfSources, codecDataOf, writeBlock } from "../../src/codecs/dna/block.ts";
import { encodeBlock } from "../../src/codecs/dna/encode.ts";
import { ITSELF, LISTED } from "../../src/codecs/dna/graph.ts";
import { Scratch } from "../../src/codecs/dna/heap.ts";
import { Pool } from "../../src/codecs/dna/match/pool.ts";
import { FILE_START, scan } from "../../src/codecs/scan.ts";
import { FieldWriter, type FrameRef } from "../../src/format/fields.ts";
import { ArchiveWriter } from "../../src/write/archive_writer.ts";
import { SampleWriter } from "../../src/write/sample_writer.ts";
import { settingsOf } from "../../src/write/settings.ts";

export interface Segment {
  /** A reference to list, a number in the run, or the block itself. */
  from: FrameRef & { whole?: boolean } | number | "itself";
  length: number;
  position?: number;
  /** The literals before it. */
  after?: number;
  /** How many of its first bases are changed. An even number of such blocks gives "A" again. */
  changes?: number;
}

const HEADER = Buffer.from(">c\n");
const { kernels, graph: { heap } } = new Pool(0), scratch = new Scratch(heap);
const plainBlocks = new Map<number, Block>();

/** The block of a file of one record of `count` bases. */
export function plainBlock(count: number): Block {
  if (!plainBlocks.has(count)) {
    const text = Buffer.concat([HEADER, Buffer.alloc(count, "A")]);
    const { block } = encodeBlock(scan(text, "bytes", FILE_START));
    plainBlocks.set(count, {
      ...block,
      layout: block.layout.slice(),
      literals: block.literals.slice(),
    });
  }
  return plainBlocks.get(count)!;
}

function encodeEdits(segments: Segment[], sources: Segment["from"][], place: number): Uint8Array {
  const numbers = new Map(sources.map((source, i) => [source, i]));
  const changeCount = segments.reduce((sum, { changes = 0 }) => sum + changes, 0);
  const room = 32 * segments.length + changeCount + 64;
  const list = scratch.at(2 * room + 4 * changeCount), changeList = list + room;
  const output = changeList + 4 * changeCount, { words } = heap;
  let at = 0, changed = 0, word = list >> 2;
  for (const { from, length, position = 0, after = 0, changes = 0 } of segments) {
    words.set([at += after, length, 2 * numbers.get(from)!, position, 0, changed], word);
    for (let i = 0; i < changes; i++) words[(changeList >> 2) + changed++] = (at + i) * 4 + 1;
    at += length;
    word += 6;
  }
  words.set([at, 0, 0, 0, 0, changed], word);
  words.set(
    sources.map((from) => from === "itself" ? ITSELF : typeof from === "number" ? from : LISTED),
    kernels.NAMES.value >> 2,
  );
  const length = kernels.encodeEdits(list, segments.length, changeList, place, output, room);
  return heap.bytes.slice(output, output + length);
}

export async function craftArchive() {
  const writer = await ArchiveWriter.start(settingsOf({}), [], false), { output } = writer;
  /** The data frames so far, which are all one run. */
  const run: (FrameRef & { block: Block })[] = [], fields = new FieldWriter();

  /** Adds a frame, and returns its number. */
  function add(block: Block): number {
    const content = writeBlock(fields, output.offset, block);
    return run.push({ ...output.add(output.seal({ content, tuning: { level: 1 } })), block }) - 1;
  }

  /** A block that is made of these segments, for the next frame. */
  function copying(segments: Segment[], place = run.length): Block {
    const sources = [...new Set(segments.map(({ from }) => from))];
    const numbered = sources.flatMap((from) => typeof from === "number" ? run[from] ?? [] : []);
    const isChained = sources.some((from) => typeof from === "number");
    const literals = segments.reduce((sum, { after = 0 }) => sum + after, 0);
    return {
      ...plainBlock(segments.reduce((sum, { length }) => sum + length, literals)),
      listed: sources.filter((from) => typeof from === "object"),
      chain: isChained
        ? { start: run[0].offset, place, check: checkOfSources(numbered) }
        : undefined,
      edits: encodeEdits(segments, sources, isChained ? place : 0),
      literals: new Uint8Array(Math.ceil(literals / 4)),
    };
  }

  /** Ends the archive with one sample, "s", whose one contig, "c", is the last block. */
  function finish(): Uint8Array {
    const { block, ...ref } = run.at(-1)!;
    const head = { name: "s", fileName: "s.fa", codec: "dna", encoding: "bytes", digests: false };
    const sample = new SampleWriter(head, output);
    sample.add({
      size: HEADER.length + block.count,
      baseCount: block.count,
      headers: HEADER,
      starts: [0],
      bases: new Uint8Array(0),
    }, { ref, codecData: codecDataOf(block) });
    writer.samples.add(sample.finish());
    return new Uint8Array(Buffer.concat(writer.finish()));
  }

  return { run, output, add, copying, finish };
}
