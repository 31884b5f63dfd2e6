import type {
  CreateMultipartUploadCommandInput,
  HeadObjectCommandOutput,
  StorageClass,
} from "@aws-sdk/client-s3";
import { inheritedMetadata, inherits, noteLosses } from "../../src/storage/inheritance.ts";
import { consume, rangeOf } from "../../src/storage/pieces.ts";
import type { Piece, StorageOptions, StoredObject, WriteOptions } from "../../src/storage/store.ts";
import { Commit } from "./commit.ts";
import { Lock } from "./lock.ts";
import { choosePartSize, Multipart } from "./multipart.ts";
import { kmsKeyOf, type S3Object } from "./object.ts";

/** Checks the destination, uploads or copies the parts, and commits. */
export function writeObject(
  object: S3Object,
  pieces: AsyncIterable<Piece>,
  options: WriteOptions & StorageOptions,
): Promise<void> {
  const { replace, sizeHint = 0, onNote } = options;
  const extended = typeof replace === "object" ? replace : undefined;
  return consume(pieces, options.signal, async (pieces, scope) => {
    const { signal } = scope;
    const partSize = choosePartSize(options.partSize, Math.max(sizeHint, extended?.size ?? 0));
    const { service } = await object.origin();
    // AWS is known to honour conditions and Content-MD5. Any other store may ignore them.
    const wary = await object.endpoint() !== undefined && !object.isInDirectoryBucket;
    const commit = new Commit(object, replace, signal);
    const old = await commit.check(signal, true);
    const replaced = { kmsKey: kmsKeyOf(old), metadata: old?.Metadata };
    const settings = settingsOf(options, inherits(options) ? old : undefined);
    const Metadata = commit.stamp.after(inheritedMetadata(options, replaced));
    const input = { ...object.address, ...settings, Metadata };

    const upload = new Multipart(object, input, { partSize, scope, checkEtags: wary, onNote });
    const lock = wary && replace !== true ? new Lock(object, commit.stamp.id, settings) : undefined;
    let completed = false;
    try {
      const sources = new Set<StoredObject>();
      for await (const piece of pieces) {
        if (piece instanceof Uint8Array) {
          await upload.add(piece);
          continue;
        }
        const range = rangeOf(piece);
        if (range.object.origin?.service === service && range.end - range.start >= partSize) {
          sources.add(range.object);
          await upload.copy(range);
        } else {
          await upload.passThrough(range);
        }
      }
      // Over an old object even one part goes as multipart, so that it is checked before it counts.
      if (!upload.started && !old) {
        // MinIO ignored the PUT's condition until 2024, and the first look may be long past.
        if (wary && !replace) await commit.check(signal);
        await commit.put(input, upload.part, wary);
      } else {
        const parts = await upload.finish();
        // Ceph ignores the condition on a copy, and R2 may refuse it.
        for (const { origin, version } of sources) await origin!.assertCurrent?.(version!, signal);
        await commit.complete({ ...object.address, ...parts }, lock);
      }
      completed = true;
    } finally {
      if (!commit.isInDoubt) {
        await upload.close(completed);
        await lock?.release();
      }
    }
    object.lastRead = undefined;
    await noteLosses(object, options, replaced);
  });
}

/** The class and key that are given, or else those of `old`. */
function settingsOf(
  { storageClass, kmsKey }: StorageOptions,
  old: HeadObjectCommandOutput | undefined,
): Partial<CreateMultipartUploadCommandInput> {
  return {
    ContentType: old?.ContentType ?? "application/octet-stream",
    StorageClass: storageClass as StorageClass ?? old?.StorageClass,
    ServerSideEncryption: kmsKey ? "aws:kms" : old?.ServerSideEncryption,
    SSEKMSKeyId: kmsKey ?? old?.SSEKMSKeyId,
  };
}
