// Packs small collections and reads them back. It runs as a process of its own, because only another
// process can stop a kernel that never returns.
//
// Usage: writer_fuzz.ts library|codec FIRST_SEED COLLECTIONS
//
// Each seed makes one archive of some collections, and is printed before it is tried. The last line
// counts what was reached. `library` goes through the public functions. `codec` drives the dna
// codec's writer and reader alone, with no zstd and no index, which is many times as quick.
import { Buffer } from "node:buffer";
import { writeSync } from "node:fs";
import process from "node:process";
import { memory } from "../../adapters/memory.ts";
import { append, open, remove } from "../../mod.ts";
import { dna } from "../../src/codecs/dna/mod.ts";
import { FILE_START, scan } from "../../src/codecs/scan.ts";
import { blocksOf, joined, packed } from "./archive.ts";
import { Random } from "./random.ts";
import { tinyCollections, type TinySample } from "./tiny_collections.ts";

const reached = {
  collections: 0,
  blocks: 0,
  edits: 0,
  chained: 0,
  listedWhole: 0,
  onlyItself: 0,
  gapsWithEdits: 0,
  wideWithEdits: 0,
  appends: 0,
};

function count({ edits, chain, listed, gaps, wide }): void {
  reached.blocks++;
  if (!edits) return;
  reached.edits++;
  if (chain) reached.chained++;
  if (listed.some(({ whole }) => whole)) reached.listedWhole++;
  if (!chain && listed.length === 0) reached.onlyItself++;
  if (gaps) reached.gapsWithEdits++;
  if (wide) reached.wideWithEdits++;
}

/** A full pool may be made anew, which is slow, so the smallest budget grows with the archive. */
function settingsFrom(random: Random, samples: number) {
  return {
    level: random.pick([3, 3, 3, 3, 10, 1 + random.int(19)]),
    frameSize: random.int(10) ? 1 << 18 : random.pick([90, 200, 401]),
    memory: random.chance(0.8) ? 1 << 25 : random.int(5000) + (samples < 8 ? 0 : 1000 * samples),
    runSize: random.pick([1 << 20, 1 << 20, 5000, 300, 0]),
  };
}

function samplesFrom(random: Random, collections: number): TinySample[] {
  reached.collections += collections;
  return tinyCollections(random, collections);
}

function check(actual: Uint8Array, expected: Uint8Array, what: string): void {
  if (Buffer.compare(actual, expected) !== 0) throw new Error(`${what} came back wrong`);
}

async function tryLibrary(random: Random): Promise<void> {
  const samples = samplesFrom(random, 1 + random.int(16))
    .map((sample, i) => ({ ...sample, name: `s${i}` }));
  const cut = random.chance(0.7) ? samples.length : 1 + random.int(samples.length - 1);
  const store = memory(await packed(samples.slice(0, cut), settingsFrom(random, cut)));
  const added = samples.slice(cut);
  if (added.length > 0) {
    if (cut > 1) await remove(store, samples.splice(random.int(cut), 1)[0].name);
    await append(store, added, settingsFrom(random, added.length));
    reached.appends++;
  }
  for (const { block } of await blocksOf(store.bytes)) count(block);
  await using archive = await open(store, { cacheSize: random.pick([0, 1 << 20]) });
  for (const { name: sample, data, bases, ends } of samples) {
    check(await joined(archive.bytes(sample)), data, sample);
    const index = random.int(ends.length), record = bases.subarray(ends[index - 1], ends[index]);
    const start = random.int(record.length + 1), end = start + random.int(100);
    const region = Buffer.from(await archive.sequence(index, { sample, start, end }));
    check(region, record.subarray(start, end), `a region of ${sample}`);
  }
}

/** One raw zstd block in a frame, but for its size. */
const FRAME_HEADER = Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 4, 0x58);
const FRAME_EXTRA = FRAME_HEADER.length + 3 + 4;
const archiveBytes = Buffer.alloc(64 << 20);

/** Stands for both ends of an archive. Its frames can be walked, but have no true checksums. */
class BareFrames {
  readonly frames: { ref; number: number; content: Uint8Array }[] = [];
  readonly #loaded = new Map();
  offset = 0;
  healings = 0;

  get dataFrames() {
    return this.frames.length;
  }

  seal = ({ content }) => {
    const frame = Buffer.allocUnsafe(content.length + FRAME_EXTRA);
    frame.set(FRAME_HEADER);
    frame.writeUIntLE(content.length * 8 + 1, FRAME_HEADER.length, 3);
    frame.set(content, FRAME_HEADER.length + 3);
    return { frame, contentSize: content.length };
  };

  add({ frame }) {
    const { offset, dataFrames: number } = this, end = this.offset += frame.length;
    const ref = { offset, size: frame.length, check: number & 0xffff };
    archiveBytes.set(frame, offset);
    archiveBytes.writeUInt16LE(ref.check, end - 2);
    this.frames.push({ ref, number, content: contentAt(ref) });
    return ref;
  }

  peek(ref, use) {
    let loaded = this.#loaded.get(ref.offset);
    if (!loaded) this.#loaded.set(ref.offset, loaded = use.parse(contentAt(ref), ref));
    return loaded;
  }

  read = ({ offset, size }) => Promise.resolve(archiveBytes.subarray(offset, offset + size));
  forget = () => false;
  blame = (_frame, decode) => decode();
}

function contentAt({ offset, size }): Uint8Array {
  return new Uint8Array(archiveBytes.buffer, offset + FRAME_EXTRA - 4, size - FRAME_EXTRA);
}

/** Writes a sample as the pipeline does, and adds to `blocks` what each of its blocks must give back. */
function writeSample(writer, sink, settings, { data, bases, ends }: TinySample, blocks): void {
  const { blockSize, hint } = writer.planSample();
  const tools = { level: settings.level, hint, keep: copyOf, seal: sink.seal };
  let state = FILE_START, first = 0;
  function write(text: Uint8Array): void {
    const scanned = scan(text, "bytes", state), headers = copyOf(scanned.headers);
    const last = first + scanned.bases.length;
    const stored = writer.write(dna.encode({ text, scanned, scanState: state }, tools), sink);
    if (!stored) return inPieces(text, settings.frameSize, write);
    const row = { ref: stored.ref, codecData: stored.codecData, bases: last - first };
    const inside = ends.filter((end, i) => end > first && end < last && end !== ends[i - 1]);
    blocks.push({
      row,
      text,
      headers,
      bases: bases.subarray(first, last),
      ends: inside.map((end) => end - first),
    });
    [state, first] = [scanned.state, last];
  }
  writer.startSample();
  inPieces(data, blockSize, write);
}

function copyOf(bytes: Uint8Array): Uint8Array {
  const copy = Buffer.allocUnsafe(bytes.length);
  copy.set(bytes);
  return copy;
}

function inPieces(bytes: Uint8Array, size: number, use: (piece: Uint8Array) => void): void {
  for (let at = 0; at < bytes.length; at += size) use(bytes.subarray(at, at + size));
}

const scratch = new Uint8Array(1 << 17);

/** A new pool costs as much as a hundred collections, so a long search makes long archives. */
async function tryCodec(random: Random, most: number): Promise<void> {
  const samples = samplesFrom(random, 1 + random.int(most)),
    frames = new BareFrames(),
    blocks = [];
  const cut = random.chance(0.7) ? samples.length : 1 + random.int(samples.length - 1);
  for (const part of [samples.slice(0, cut), samples.slice(cut)]) {
    if (part.length === 0) continue;
    const settings = { ...settingsFrom(random, part.length), isLone: false },
      writer = dna.startWriter(settings);
    if (frames.offset > 0) {
      await writer.restore([...frames.frames], frames.offset);
      reached.appends++;
    }
    for (const sample of part) writeSample(writer, frames, settings, sample, blocks);
  }
  // From the last block back, so that reads have to find and link their sources.
  for (const { row, text, headers, bases, ends } of blocks.reverse()) {
    const read = { frames, row, encoding: "bytes", signal: undefined };
    if (random.int(3) === 0 && bases.length > 0) {
      const from = random.int(bases.length), to = from + 1 + random.int(bases.length - from);
      await dna.readBases(read, from, scratch.subarray(0, to - from));
      check(scratch.subarray(0, to - from), bases.subarray(from, to), "a region");
    }
    const content = contentAt(row.ref), target = scratch.subarray(0, text.length);
    const borrowed = scratch.subarray(1 << 16, (1 << 16) + dna.borrowedSize(row));
    if (borrowed.length > 0) await dna.borrow(read, borrowed);
    dna.decode(content, row, { headers, ends, borrowed }, target);
    check(target, text, "a block");
    count(borrowed.length > 0 ? frames.peek(row.ref).block : {});
  }
}

const [mode, firstSeed, collections] = process.argv.slice(2);
const attempt = { library: tryLibrary, codec: tryCodec }[mode];
for (let seed = Number(firstSeed); reached.collections < Number(collections); seed++) {
  writeSync(1, `${seed}\n`);
  await attempt(new Random(seed), Math.min(10_000, Number(collections) / 10));
}
writeSync(1, `${JSON.stringify(reached)}\n`);
