import { hasCode } from "../../src/base/errors.ts";
import { changed } from "../../src/storage/failures.ts";
import { inheritedMetadata, inherits, noteLosses } from "../../src/storage/inheritance.ts";
import { consume, copyOf, rangeOf } from "../../src/storage/pieces.ts";
import type { Piece, StorageOptions, StoredObject, WriteOptions } from "../../src/storage/store.ts";
import { checkDestination, Stamp } from "../../src/storage/upload.ts";
import { Composition } from "./compose.ts";
import { type GcsObject, kmsKeyOf, type Resource } from "./object.ts";
import type { Target } from "./target.ts";
import { chooseChunkSize, Upload } from "./upload.ts";

/** A smaller object is sent again, which is cheaper than the temporary objects around it. */
const WORTH_COMPOSING = 256 << 10;

/**
 * Bytes alone are one resumable upload. With objects among them, each run of bytes becomes a
 * temporary object, and all are composed.
 */
export function writeObject(
  object: GcsObject,
  pieces: AsyncIterable<Piece>,
  options: WriteOptions & StorageOptions,
): Promise<void> {
  return consume(pieces, options.signal, async (pieces, scope) => {
    const { signal } = scope;
    const chunkSize = chooseChunkSize(options.partSize);
    const old = await lookAt(object, options, signal);
    const target = targetOf(object, options, old);
    const composition = new Composition(target);
    const { sources } = composition;
    let upload: Upload | undefined;
    const add = (bytes: Uint8Array): Promise<void> => {
      upload ??= new Upload(
        sources.length > 0 ? composition.temporary() : target,
        chunkSize,
        scope,
      );
      return upload.add(bytes);
    };
    try {
      for await (const piece of pieces) {
        if (piece instanceof Uint8Array) {
          if (piece.length > 0) await add(new Uint8Array(piece));
          continue;
        }
        const range = rangeOf(piece);
        const isWhole = range.end - range.start === range.object.size;
        // A session that has begun under the final name cannot become a source.
        const direct = upload?.target === target;
        const source = !isWhole || (direct && upload!.started)
          ? undefined
          : await describe(object, range.object, signal);
        if (!source || !composition.accepts(source)) {
          for await (const bytes of copyOf(range, signal)) await add(bytes);
          continue;
        }
        if (direct) upload!.target = composition.temporary(source.storageClass ?? "STANDARD");
        if (upload) sources.push(await upload.finish());
        upload = undefined;
        sources.push(source);
      }
      if (sources.length === 0) {
        await (upload ??= new Upload(target, chunkSize, scope)).finish();
      } else {
        if (upload) sources.push(await upload.finish());
        await composition.finish(signal);
      }
    } catch (error) {
      scope.abort(error);
      await upload?.cancel();
      throw error;
    } finally {
      await composition.clear();
    }
    await noteLosses(object, options, { kmsKey: kmsKeyOf(old), metadata: old?.metadata });
  });
}

/** What is at the destination now. It throws unless that may be replaced. */
async function lookAt(
  object: GcsObject,
  { replace }: WriteOptions,
  signal: AbortSignal,
): Promise<Resource | undefined> {
  const old = await object.stat(signal, { firstContact: true }).catch((error) => {
    // Those who may create but not read are still held to the precondition.
    if (hasCode(error, "access-denied") && typeof replace !== "object") return undefined;
    throw error;
  });
  checkDestination(object.name, replace, old?.generation);
  return old;
}

function targetOf(
  object: GcsObject,
  options: WriteOptions & StorageOptions,
  old: Resource | undefined,
): Target {
  const { replace, storageClass, kmsKey } = options;
  const kept = inherits(options) ? old : undefined;
  const stamp = new Stamp();
  return {
    object,
    stamp,
    ifGenerationMatch: replace === true ? undefined : old?.generation ?? "0",
    settings: {
      contentType: kept?.contentType ?? "application/octet-stream",
      storageClass: storageClass ?? kept?.storageClass,
      kmsKeyName: kmsKey ?? kmsKeyOf(kept),
      metadata: stamp.after(inheritedMetadata(options, old)),
    },
  };
}

/** Whether `source` is in the bucket of `object`, and large enough to be composed into it. */
export function isComposable(object: GcsObject, { origin, size }: StoredObject): boolean {
  const { service, bucket } = object.origin;
  return origin?.service === service && origin.bucket === bucket && size >= WORTH_COMPOSING;
}

/** The piece as a source for `object`, if the server can use it as one. */
async function describe(
  object: GcsObject,
  piece: StoredObject,
  signal: AbortSignal,
): Promise<Resource | undefined> {
  if (!isComposable(object, piece)) return;
  const { name, origin, version } = piece;
  try {
    const source = await object.sibling(origin!.key!).stat(signal, { generation: version });
    if (!source || source.generation !== version) throw changed(name);
    return source;
  } catch (error) {
    // It was opened with other credentials.
    if (!hasCode(error, "access-denied")) throw error;
  }
}
