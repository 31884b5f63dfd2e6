import { mapAhead, untilAborted } from "../../base/iterate.ts";
import { readBases, type Sequences } from "./bases.ts";
import { type AgcContig, type AgcSample, findByEnd, WIDTH } from "./sample.ts";

const WINDOW = 2 << 20;
/** How many contigs are read at once to fill one chunk of output. */
const AHEAD = 256;
const NEWLINE = 10;

/** Bytes of a sample as `agc getset` prints it. */
export function readFasta(
  sequences: Sequences,
  sample: AgcSample,
  start: number,
  end: number,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  function* starts(): Generator<number> {
    for (let at = start; at < end; at += WINDOW) yield at;
  }
  return mapAhead(starts(), 3, async (at) => {
    signal?.throwIfAborted();
    const window = new Uint8Array(Math.min(WINDOW, end - at));
    await untilAborted(printWindow(sequences, sample, at, window), signal);
    return window;
  });
}

async function printWindow(
  sequences: Sequences,
  sample: AgcSample,
  start: number,
  window: Uint8Array,
): Promise<void> {
  const { contigs, recordEnds } = sample;
  const first = findByEnd(recordEnds, 0, contigs.length, start);
  const last = findByEnd(recordEnds, first, contigs.length, start + window.length - 1);
  const printed = mapAhead(contigs.slice(first, last + 1), AHEAD, (contig) => {
    const { index } = contig.contig;
    const recordStart = index === 0 ? 0 : recordEnds[index - 1];
    const target = window.subarray(Math.max(recordStart - start, 0), recordEnds[index] - start);
    return printRecord(sequences, sample, contig, Math.max(start - recordStart, 0), target);
  });
  for await (const _ of printed);
}

/** Fills `target` with the bytes of one record from `offset`. */
async function printRecord(
  sequences: Sequences,
  sample: AgcSample,
  contig: AgcContig,
  offset: number,
  target: Uint8Array,
): Promise<void> {
  const line = `>${contig.header}\n`;
  const shown = line.slice(offset, offset + target.length);
  for (let at = 0; at < shown.length; at++) target[at] = shown.charCodeAt(at);

  const body = target.subarray(shown.length);
  const bodyStart = Math.max(offset - line.length, 0);
  const basesBefore = (at: number): number =>
    Math.min(contig.contig.length, at - Math.floor(at / (WIDTH + 1)));
  const start = basesBefore(bodyStart);
  // The bases go at the end, and are moved forward line by line to make room for the breaks.
  let from = body.length - (basesBefore(bodyStart + body.length) - start);
  await readBases(sequences, sample, contig, start, body.subarray(from));
  for (let to = 0, room = WIDTH - bodyStart % (WIDTH + 1); to < from; room = WIDTH) {
    const count = Math.min(room, body.length - from);
    body.copyWithin(to, from, from += count);
    to += count;
    body[to++] = NEWLINE;
  }
}
