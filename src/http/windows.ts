// Long bodies are read a window at a time, each with a call of its own. So a client that stalls holds
// only its windows, and an append between two of them does no harm.

import { mapAhead } from "../base/iterate.ts";
import type { Archive, Region } from "../read/archive.ts";
import { frameBoundary } from "../read/survey.ts";
import { buffered } from "./body.ts";
import type { ByteRange } from "./resource.ts";
import type { PinnedSample, View } from "./view.ts";

export function readBases(
  { pace, signal }: View,
  pinned: PinnedSample,
  { contig, strand, start, end }: Required<Omit<Region, "sample">>,
): AsyncIterable<Uint8Array> {
  const sample = pinned.sample.name;
  function* windows(): Generator<ByteRange> {
    for (let done = 0; done < end - start;) {
      const size = Math.min(pace.window(done), end - start - done);
      const from = strand === "+" ? start + done : end - done - size;
      yield { start: from, end: from + size };
      done += size;
    }
  }
  return mapAhead(
    windows(),
    pace.ahead,
    (window) =>
      pinned.read((archive) =>
        buffered(archive.bases(contig, { sample, strand, signal, ...window }))
      ),
  );
}

interface Window {
  readonly offset: number;
  readonly length: number;
}

/** A window is at least a frame. It is copied into pieces of this size, each freed once it is sent. */
const PIECE = 64 << 10;

/** Part of a sample's original file. */
export async function* readOriginal(
  { pace, signal }: View,
  pinned: PinnedSample,
  { start, end }: ByteRange,
): AsyncIterable<Uint8Array> {
  const { name } = pinned.sample;
  async function* windows(): AsyncGenerator<Window> {
    for (let offset = start; offset < end;) {
      const least = offset + pace.window(offset - start);
      const cut = least >= end
        ? end
        : await pinned.read((archive) => frameBoundary(archive, name, least, signal));
      yield { offset, length: Math.min(cut, end) - offset };
      offset = cut;
    }
  }
  async function piecesOf(archive: Archive, window: Window): Promise<Uint8Array[]> {
    const pieces: Uint8Array[] = [];
    for await (const chunk of archive.bytes(name, { ...window, reuseBuffers: true, signal })) {
      for (let at = 0; at < chunk.length; at += PIECE) pieces.push(chunk.slice(at, at + PIECE));
    }
    return pieces;
  }
  const read = (window: Window): Promise<Uint8Array[]> =>
    pinned.read((archive) => piecesOf(archive, window));
  for await (const pieces of mapAhead(windows(), pace.ahead, read)) {
    while (pieces.length > 0) yield pieces.shift()!;
  }
}
