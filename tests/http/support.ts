import assert from "node:assert/strict";
import { memory } from "../../adapters/memory.ts";
import { type Archive, type Location, open } from "../../mod.ts";
import { createHandler, type LiveHandlerOptions } from "../../src/http/mod.ts";
import { packed } from "../support/archive.ts";
import { formatFasta, type Records } from "../support/fasta.ts";

export async function archiveOf(samples: Record<string, Records | Uint8Array>, options = {}) {
  const inputs = Object.entries(samples).map(([name, content]) => ({
    name,
    data: content instanceof Uint8Array ? content : formatFasta(content, 70),
  }));
  return open(memory(await packed(inputs, options)));
}

/** Calls a handler with no socket between. */
export function clientOf(source: Archive | Location, options?: LiveHandlerOptions) {
  const handler = createHandler(source, options);
  const get = (path: string, headers = {}, init: RequestInit = {}) =>
    handler(new Request(`http://localhost${path}`, { headers, ...init }));
  async function bytes(path: string, headers = {}, status = 200) {
    const response = await get(path, headers);
    const body = new Uint8Array(await response.arrayBuffer());
    assert.equal(
      response.status,
      status,
      `${path}: ${new TextDecoder().decode(body.subarray(0, 300))}`,
    );
    assert.equal(response.headers.get("content-length"), String(body.length));
    return body;
  }
  const text = async (path: string, headers = {}, status = 200) =>
    new TextDecoder().decode(await bytes(path, headers, status));
  const json = async (path: string, headers = {}, status = 200) =>
    JSON.parse(await text(path, headers, status));
  const post = (path: string, body: unknown) =>
    get(path, {}, { method: "POST", body: JSON.stringify(body) });
  return { handler, get, post, bytes, text, json };
}

/** Puts `performance.now` forward. It is never put back, since code relies on it not to go back. */
export function advanceClock(milliseconds: number) {
  const now = performance.now.bind(performance);
  performance.now = () => now() + milliseconds;
}

/** The archive, with a count of the contigs that it lists and the signals that its reads are given. */
export function watched(archive: Archive) {
  const seen = { listed: 0, signals: [] as AbortSignal[] };
  const spy: Archive = {
    ...archive,
    async *contigs(sample, options) {
      for await (const contig of archive.contigs(sample, options)) {
        seen.listed++;
        yield contig;
      }
    },
    bases: (
      contig,
      options,
    ) => (seen.signals.push(options!.signal!), archive.bases(contig, options)),
    sequences: (
      regions,
      options,
    ) => (seen.signals.push(options!.signal!), archive.sequences(regions, options)),
    bytes: (
      sample,
      options,
    ) => (seen.signals.push(options!.signal!), archive.bytes(sample, options)),
  };
  return { archive: spy, seen };
}
