import { corrupt } from "../../base/errors.ts";
import { checkLimit, type Container, MAX_INDEX, MAX_ITEMS } from "./container.ts";
import { Fields } from "./fields.ts";
import type { Header, Params } from "./header.ts";

/** The most segments in one batch of the index. A batch of 50 human genomes has 2.5 million. */
const MAX_SEGMENTS = 1 << 26;

export const NAMES_STREAM = "collection-contigs";
export const DETAILS_STREAM = "collection-details";

/** Segment descriptors, as one column for each field. */
export interface Descriptors {
  readonly groups: Uint32Array;
  /** Each segment's place in its group. */
  readonly ids: Uint32Array;
  /** Each segment's length in bases, including its overlap with the segment before. */
  readonly lengths: Uint32Array;
  /** 1 where the segment is stored as its reverse complement. */
  readonly reversed: Uint8Array;
}

/** The index of `packSize` samples, which is stored as one piece. */
export interface Batch extends Descriptors {
  /** Each sample's first contig, and then the number of contigs. */
  readonly firstContigs: readonly number[];
  /** Each contig's first segment, and then the number of segments. */
  readonly firstSegments: readonly number[];
  /** Each sample's list of headers, still encoded. */
  readonly headers: readonly Uint8Array[];
}

export function batchSize({ groups, firstSegments, headers }: Batch): number {
  const text = headers.reduce((size, list) => size + list.length + 128, 0);
  return 1024 + 13 * groups.length + 8 * firstSegments.length + text;
}

export async function readBatch(container: Container, header: Header, at: number): Promise<Batch> {
  const { params, sampleNames } = header;
  const samples = Math.min(params.packSize, sampleNames.length - at * params.packSize);
  const [headers, details] = await Promise.all([
    container.read(NAMES_STREAM, at, (data, size) => {
      return splitHeaders(new Fields(container.unzstd(data, size, MAX_INDEX)), samples);
    }),
    container.read(DETAILS_STREAM, at, (data) => {
      const [counts, ...columns] = splitColumns(container, data);
      const firsts = parseCounts(counts, samples);
      return { ...firsts, ...parseDescriptors(columns, firsts.firstSegments.at(-1)!, params) };
    }),
  ]);
  return { ...details, headers };
}

function checkSamples(fields: Fields, samples: number): void {
  if (fields.count() !== samples) throw corrupt("a batch has the wrong number of samples");
}

function splitHeaders(fields: Fields, samples: number): Uint8Array[] {
  checkSamples(fields, samples);
  const lists = Array.from({ length: samples }, () => {
    const start = fields.at;
    for (let contigs = fields.count(); contigs > 0; contigs--) fields.string();
    return fields.bytes.subarray(start, fields.at);
  });
  fields.finish();
  return lists;
}

/**
 * Decompresses the five columns of a batch. Their decoded and stored sizes come first, then a zstd
 * frame for each.
 */
function splitColumns(container: Container, data: Uint8Array): Fields[] {
  const fields = new Fields(data);
  const sizes = Array.from({ length: 5 }, () => [fields.prefixed(), fields.prefixed()]);
  return sizes.map(([size, stored]) =>
    new Fields(container.unzstd(fields.take(stored), size, MAX_INDEX))
  );
}

function parseCounts(
  fields: Fields,
  samples: number,
): Pick<Batch, "firstContigs" | "firstSegments"> {
  checkSamples(fields, samples);
  const firstContigs = [0];
  const firstSegments = [0];
  let segments = 0;
  for (let sample = 0; sample < samples; sample++) {
    const contigs = fields.count();
    firstContigs.push(firstContigs[sample] + contigs);
    checkLimit("number of contigs in a batch", firstContigs[sample + 1], MAX_ITEMS);
    for (let contig = 0; contig < contigs; contig++) {
      firstSegments.push(segments += fields.prefixed());
    }
  }
  fields.finish();
  return { firstContigs, firstSegments };
}

function parseDescriptors(columns: Fields[], count: number, params: Params): Descriptors {
  if (columns.some((column) => column.left < count)) throw corrupt("a batch lacks segments");
  checkLimit("number of segments in a batch", count, MAX_SEGMENTS);
  const [groupColumn, idColumn, lengthColumn, reversedColumn] = columns;
  const groups = new Uint32Array(count);
  const ids = new Uint32Array(count);
  const lengths = new Uint32Array(count);
  const reversed = new Uint8Array(count);
  // An id is stored relative to the highest so far in its group, and 0 always stands for itself.
  const highest = new Map<number, number>();
  for (let segment = 0; segment < count; segment++) {
    const group = groups[segment] = groupColumn.prefixed();
    const before = highest.get(group) ?? 0;
    const code = idColumn.prefixed();
    const id = ids[segment] = before === 0 || code === 0 ? code : unfold(code - 1, before + 1);
    if (id > before) checkLimit("number of groups", highest.set(group, id).size, MAX_ITEMS);
    lengths[segment] = unfold(lengthColumn.prefixed(), params.segmentSize + params.kmerLength);
    const flag = reversed[segment] = reversedColumn.prefixed();
    if (flag > 1) throw corrupt("a segment has no valid strand");
  }
  for (const column of columns) column.finish();
  return { groups, ids, lengths, reversed };
}

/**
 * Decodes a number that was stored relative to an expected one. The codes 0, 1, 2, 3 mean
 * `expected`, one less, one more, two less, and so on. From twice `expected`, a code is the number
 * itself.
 */
function unfold(code: number, expected: number): number {
  if (code >= 2 * expected) return code;
  return code % 2 === 0 ? expected + code / 2 : expected - (code + 1) / 2;
}
