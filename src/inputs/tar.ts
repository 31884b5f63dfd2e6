import { createTarDecoder, type ParsedTarEntry } from "modern-tar";
import type { SampleSource } from "../write/source.ts";
import { latin1 } from "../base/bytes.ts";
import { GenoseekError } from "../base/errors.ts";
import type { ByteReader } from "../base/byte_reader.ts";
import { type ChoosingContext, damaged, type OpenInput } from "./context.ts";
import { entrySource } from "./entry.ts";
import { entryContext, entryNamer, entryPath } from "./entry_names.ts";
import { checkLinks, resolveLink } from "./links.ts";
import { select } from "./selection.ts";

const BLOCK = 512;
const CHUNK = 512 * BLOCK;

/** Takes the chosen files of a tar as they stream past. */
export function openTar(reader: ByteReader, context: ChoosingContext): OpenInput {
  return { container: true, sources: readTar(reader, context), close: () => Promise.resolve() };
}

async function* readTar(
  reader: ByteReader,
  context: ChoosingContext,
): AsyncGenerator<SampleSource> {
  const selection = select(context);
  const nameOf = entryNamer(context);
  const stored = new Set<string>();
  const links = new Map<string, string>();
  for await (const { header, chunks } of entries(reader, context)) {
    const { type, linkname = "", pax = {} } = header;
    if (type === "directory") continue;
    const path = entryPath(pax["GNU.sparse.name"] ?? header.name, context);
    if (type !== "file" && type !== "link" && type !== "symlink") selection.skip(path);
    else if (!selection.take(path)) continue;
    else if (type === "symlink") links.set(path, resolveLink(path, linkname));
    else if (type === "link") links.set(path, entryPath(linkname, context));
    else if (Object.keys(pax).some((key) => key.startsWith("GNU.sparse."))) throw inPieces(context);
    else {
      stored.add(path);
      yield* entrySource(path, nameOf(path), chunks, entryContext(context, path));
    }
  }
  checkLinks(links, stored, context);
  selection.finish();
}

interface Entry {
  header: ParsedTarEntry["header"];
  chunks: AsyncIterable<Uint8Array>;
}

/** In strict mode the decoder wants the end-of-archive blocks, and only zeros after them. */
async function* entries(reader: ByteReader, context: ChoosingContext): AsyncGenerator<Entry> {
  const { readable, writable } = createTarDecoder({ strict: true });
  const writer = writable.getWriter();
  let failure: { error: unknown } | undefined;

  async function feed(): Promise<void> {
    while (true) {
      let chunk: Uint8Array;
      try {
        chunk = new Uint8Array(await reader.read(CHUNK));
        if (hasPieces(chunk)) throw inPieces(context);
      } catch (error) {
        failure = { error };
        return await writer.abort(error);
      }
      if (chunk.length === 0) return await writer.close();
      await writer.write(chunk);
    }
  }

  async function next<T>(from: ReadableStreamDefaultReader<T>): Promise<T | undefined> {
    try {
      return (await from.read()).value;
    } catch (cause) {
      if (failure) throw failure.error;
      const problem = (cause as Error).message.replace(/\.$/, "");
      throw damaged(context, `the tar is cut off or damaged (${problem})`, cause);
    }
  }

  async function* chunksOf(
    body: ReadableStreamDefaultReader<Uint8Array>,
  ): AsyncGenerator<Uint8Array> {
    for (let chunk; (chunk = await next(body));) yield chunk;
  }

  // Every failure comes out of the readable side.
  feed().catch(() => {});
  const decoded = readable.getReader();
  try {
    for (let entry; (entry = await next(decoded));) {
      const body = entry.body.getReader();
      yield { header: entry.header, chunks: chunksOf(body) };
      // Cancelling a body that is already decoded would cut off a later entry's, so it is drained.
      while (await next(body));
    }
  } finally {
    await decoded.cancel().catch(() => {});
  }
}

/** The decoder would hand over a GNU sparse or continued file's pieces as if they were all of it. */
function hasPieces(blocks: Uint8Array): boolean {
  for (let at = 0; at < blocks.length; at += BLOCK) {
    const type = String.fromCharCode(blocks[at + 156]);
    if (type !== "S" && type !== "M") continue;
    if (blocks[at + 264] === 0 && latin1(blocks.subarray(at + 257, at + 264)) === "ustar  ") {
      return true;
    }
  }
  return false;
}

function inPieces({ label }: ChoosingContext): GenoseekError {
  const problem = `${label}: the tar holds a sparse or multi-volume file; unpack it with tar first`;
  return new GenoseekError("unsupported", problem);
}
