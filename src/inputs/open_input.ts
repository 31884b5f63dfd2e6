import { GenoseekError, hasCode } from "../base/errors.ts";
import { locate } from "../storage/locate.ts";
import type { StoredObject } from "../storage/store.ts";
import { ByteReader } from "../base/byte_reader.ts";
import { checkStoredAsIs, type Content, undoCompression } from "./compression.ts";
import { type ChoosingContext, damaged, type OpenInput, type PlanOptions } from "./context.ts";
import { objectOf, readData, sizeOf } from "./data.ts";
import type { Item } from "./item.ts";
import { checkSampleName, isFastaName, lessCompression } from "../fasta/file_names.ts";
import { beginsLikeAgc, EXPANSION, HEAD, isCompression, mayBeAgc, sniff } from "./sniff.ts";

/** Holds a small file whole, or the directory of a usual ZIP. */
export const TAIL = 128 << 10;

/** An input's stored bytes. */
interface Raw {
  readonly chunks: AsyncIterable<Uint8Array>;
  readonly size?: number;
  /** Set for a location that can be read at any position. */
  readonly object?: StoredObject;
}

/** Opens an input, and finds out from its content what it is. */
export async function openInput(item: Item, options: PlanOptions): Promise<OpenInput> {
  const context = { ...options, label: item.label };
  const raw = await openRaw(item, context);
  const release = async (): Promise<void> => await raw.object?.close();
  let content: Content | undefined;
  try {
    content = await item.content ?? await readContent(item, raw, context);
    const input = await identify(item, raw, content, context);
    if (input.container && item.naming.named && item.location) {
      context.onNote?.(`${item.label} names its own samples, so the name given to it is not used`);
    }
    const { reader } = content;
    return { ...input, close: () => input.close().finally(() => reader.close()).finally(release) };
  } catch (error) {
    await content?.reader.close();
    await release();
    throw error;
  }
}

async function openRaw({ data, location, path }: Item, context: ChoosingContext): Promise<Raw> {
  if (data) return { chunks: readData(data, context), size: sizeOf(data) };
  const { signal, storage } = context;
  const store = await locate(location!, storage);
  try {
    const object = await store.open(path === undefined ? TAIL : 0, signal);
    return { chunks: readObject(object, signal), size: object.size, object };
  } catch (error) {
    if (!hasCode(error, "unsupported") || !store.download) throw error;
    return { chunks: readData(store.download(signal), context) };
  }
}

async function* readObject(object: StoredObject, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const { size, tail } = object;
  if (tail.length === size) yield tail;
  else yield* object.stream(0, size, signal);
}

/**
 * The head is read on its own where the rest may never be streamed: the writer reads a local file
 * by itself, and a ZIP or an archive is read in ranges.
 */
async function readContent(
  item: Item,
  { chunks, object }: Raw,
  context: ChoosingContext,
): Promise<Content> {
  const reader = new ByteReader(chunks);
  if (object && (object.local || !isFastaName(item.base))) {
    const head = await readHead(object, context);
    const kind = sniff(head);
    if (!isCompression(kind)) return { reader, head, kind, wasCompressed: false };
  }
  return await undoCompression(reader, context);
}

async function readHead(object: StoredObject, { signal }: ChoosingContext): Promise<Uint8Array> {
  const { size, tail, local } = object;
  if (tail.length === size) return tail.subarray(0, HEAD);
  if (!local) return await object.read(0, Math.min(HEAD, size), signal);
  const head = new Uint8Array(Math.min(HEAD, size));
  local.readInto(head, 0);
  return head;
}

async function identify(
  item: Item,
  raw: Raw,
  content: Content,
  context: ChoosingContext,
): Promise<OpenInput> {
  const { kind, head, reader, wasCompressed } = content;
  const sizeHint = raw.size === undefined ? undefined : raw.size * (wasCompressed ? EXPANSION : 1);
  if (kind === "tar") {
    return { ...(await import("./tar.ts")).openTar(reader, context), sizeHint };
  }

  let chunks: AsyncIterable<Uint8Array> = reader;
  if (kind !== "plain" || mayBeAgc(head)) {
    const object = wasCompressed
      ? undefined
      : raw.object ?? (item.data && await objectOf(item.data, item.label, TAIL));
    if (kind !== "plain" || (object && await isAgc(object, context))) {
      if (!object) throw needsSeeking(kind === "zip" ? "a ZIP" : "a genoseek archive", context);
      await reader.close();
      if (kind === "zip") return (await import("./zip/read.ts")).openZip(object, context);
      return (await import("./repack.ts")).openForRepack(object, context);
    }
    if (beginsLikeAgc(head)) {
      throw object
        ? damaged(context, "it begins like an AGC archive, but its end is cut off or damaged")
        : needsSeeking("an AGC archive", context);
    }
    if (!object) chunks = refusingAgc(reader, context);
  }

  const { name, named } = item.naming;
  checkSampleName(name, item.label);
  checkStoredAsIs(content, item.base, context);
  const fileName = wasCompressed ? lessCompression(item.naming.fileName) : item.naming.fileName;
  const file = raw.object?.local && !wasCompressed ? raw.object : undefined;
  return {
    container: false,
    names: [name],
    totalSize: wasCompressed ? undefined : raw.size,
    sizeHint,
    sources: [{ name, fileName, named, chunks, file }],
    close: () => Promise.resolve(),
  };
}

async function isAgc(object: StoredObject, { signal }: ChoosingContext): Promise<boolean> {
  const { looksLikeAgc } = await import("../foreign/agc/detect.ts");
  const { size, tail } = object;
  const length = Math.min(size, TAIL);
  return looksLikeAgc(
    tail.length >= length ? tail : await object.read(size - length, length, signal),
    size,
  );
}

/** Only its end tells an AGC file for certain, so a stream is refused when that arrives. */
async function* refusingAgc(
  reader: ByteReader,
  context: ChoosingContext,
): AsyncGenerator<Uint8Array> {
  const { looksLikeAgc } = await import("../foreign/agc/detect.ts");
  const tail = new Uint8Array(2 * TAIL);
  let length = 0;
  let size = 0;
  for await (const chunk of reader) {
    const part = chunk.subarray(-TAIL);
    if (part.length === TAIL) length = 0;
    else if (length + part.length > tail.length) {
      tail.copyWithin(0, length - TAIL, length);
      length = TAIL;
    }
    tail.set(part, length);
    length += part.length;
    size += chunk.length;
    yield chunk;
  }
  if (looksLikeAgc(tail.subarray(0, length), size)) throw needsSeeking("an AGC archive", context);
}

function needsSeeking(format: string, { label }: ChoosingContext): GenoseekError {
  return new GenoseekError(
    "unsupported",
    `${label} is ${format}, which is read from its end and so cannot come as a stream; ` +
      "save it as a file, with no compression around it, and give that",
  );
}
