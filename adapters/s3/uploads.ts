import {
  AbortMultipartUploadCommand,
  CreateMultipartUploadCommand,
  type CreateMultipartUploadCommandInput,
  ListMultipartUploadsCommand,
  ListPartsCommand,
  type MultipartUpload,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { policy, retry, Transient } from "../../src/storage/retry.ts";
import { bestEffort, lingering } from "../../src/storage/upload.ts";
import type { S3Object } from "./object.ts";
import { Part } from "./part.ts";

/** Starts a multipart upload. `onDoubt` hears of an attempt that may have started one unseen. */
export function startUpload(
  object: S3Object,
  input: CreateMultipartUploadCommandInput,
  signal: AbortSignal,
  onDoubt?: () => void,
): Promise<string> {
  return lingering(
    signal,
    policy.grace,
    (late) =>
      retry(object.name, { signal: late }, async (attempt) => {
        signal.throwIfAborted();
        try {
          const command = object.closing(new CreateMultipartUploadCommand(input));
          const { UploadId } = await attempt.wait(object.send(command, attempt.signal));
          if (!UploadId) throw new Transient("the answer has no upload ID");
          return UploadId;
        } catch (error) {
          if (error instanceof Transient || late.aborted) onDoubt?.();
          throw error;
        }
      }),
  );
}

/** Returns whether the upload is known to be gone. */
export async function abortUpload(
  object: S3Object,
  { Key, UploadId }: MultipartUpload,
): Promise<boolean> {
  const input = { ...object.address, Key, UploadId };
  return await bestEffort((signal) =>
    object.call(() => new AbortMultipartUploadCommand(input), signal).then(() => true, isGone)
  ) ?? false;
}

function isGone(error: { cause?: Error } | undefined): boolean {
  return error?.cause?.name === "NoSuchUpload";
}

/** Gives an upload a first part, of one byte. */
export async function addByte(
  object: S3Object,
  { Key, UploadId }: MultipartUpload,
  signal: AbortSignal,
): Promise<void> {
  const part = new Part(new Uint8Array(1));
  part.fill(new Uint8Array(1));
  const input = { ...object.address, Key, UploadId, PartNumber: 1, ...part.fields };
  await retry(object.name, { signal }, async (attempt) => {
    const { ETag } = await attempt.wait(object.send(new UploadPartCommand(input), attempt.signal));
    if (!ETag) throw new Transient("the answer has no ETag");
  });
}

/** Whether an upload is seen to have no part, or to be gone. */
export async function isEmpty(
  object: S3Object,
  { Key, UploadId }: MultipartUpload,
): Promise<boolean> {
  const input = { ...object.address, Key, UploadId };
  return await bestEffort((signal) =>
    object.call(() => new ListPartsCommand(input), signal).then(
      (seen) => seen.UploadId !== undefined && !seen.Parts?.length,
      isGone,
    )
  ) ?? false;
}

/** The unfinished uploads whose keys start with `Prefix`. */
export async function listUploads(
  object: S3Object,
  Prefix: string,
  signal: AbortSignal,
): Promise<MultipartUpload[]> {
  const { Bucket, RequestPayer } = object.address;
  const input = { Bucket, RequestPayer, Prefix };
  const list = (): ListMultipartUploadsCommand =>
    object.closing(new ListMultipartUploadsCommand(input));
  return (await object.call(list, signal)).Uploads ?? [];
}

/** How far the server's clock may be from this one for a stray upload to be recognised. */
const SKEW = 2_000;

/**
 * Aborts the uploads that were started between two times and never got a part, as are those whose
 * ID was lost with an answer. One that has a part may be another writer's, about to be completed.
 */
export async function abortStrays(object: S3Object, from: number, to: number): Promise<void> {
  await bestEffort(async (signal) => {
    for (const upload of await listUploads(object, object.address.Key, signal)) {
      const started = upload.Initiated?.getTime() ?? 0;
      if (upload.Key !== object.address.Key || started < from - SKEW || started > to + SKEW) {
        continue;
      }
      const input = { ...object.address, UploadId: upload.UploadId };
      // A repeated abort needs a fresh look first.
      await retry(object.name, { signal }, async (attempt) => {
        const list = new ListPartsCommand({ ...input, MaxParts: 1 });
        if ((await attempt.wait(object.send(list, attempt.signal))).Parts?.length) return;
        await attempt.wait(object.send(new AbortMultipartUploadCommand(input), attempt.signal));
      });
    }
  });
}
