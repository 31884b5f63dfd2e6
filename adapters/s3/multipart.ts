import {
  type CompletedPart,
  type CreateMultipartUploadCommandInput,
  UploadPartCommand,
  UploadPartCopyCommand,
} from "@aws-sdk/client-s3";
import { GenoseekError, hasCode } from "../../src/base/errors.ts";
import { untilAborted } from "../../src/base/iterate.ts";
import { changed } from "../../src/storage/failures.ts";
import { copyOf } from "../../src/storage/pieces.ts";
import { retry, Transient } from "../../src/storage/retry.ts";
import type { Scope } from "../../src/base/scope.ts";
import type { ObjectRange, Origin, StoredObject } from "../../src/storage/store.ts";
import { checkPartSize, Pace } from "../../src/storage/upload.ts";
import type { S3Object } from "./object.ts";
import { garbageCollector } from "../../src/runtime/garbage.ts";
import { type Checksum, Part } from "./part.ts";
import { abortStrays, abortUpload, startUpload } from "./uploads.ts";

const MIB = 1 << 20;
/** S3's limit on the parts of one object. Only tests change it. */
export const limits = { parts: 10_000 };
/** Bytes of parts on their way at once, unless one part is larger. */
const IN_FLIGHT = 24 * MIB;

/** Parts cannot grow as an upload goes on, because R2 needs all but the last to be equal. */
export function choosePartSize(given: number | undefined, sizeHint: number): number {
  if (given === undefined) {
    const needed = Math.ceil(sizeHint * 1.05 / limits.parts / MIB);
    return Math.min(Math.max(8, needed), 2047) * MIB;
  }
  checkPartSize(given, 5 * MIB, 2047 * MIB, "5 MiB to 2047 MiB on S3");
  return given;
}

interface MultipartOptions {
  partSize: number;
  /** A failed part aborts it. */
  scope: Scope;
  /** Whether the store may ignore Content-MD5, so that each part's ETag is compared with it. */
  checkEtags: boolean;
  onNote?: (message: string) => void;
}

/** What the request that completes an upload must repeat of a part. */
type Receipt = Pick<CompletedPart, "ETag" | "ChecksumCRC32">;

/** Cuts bytes and objects into equal parts, and sends several at once in the background. */
export class Multipart {
  /** The part being filled. */
  part: Part;
  readonly pace: Pace = new Pace();
  readonly #object: S3Object;
  readonly #input: CreateMultipartUploadCommandInput;
  readonly #size: number;
  readonly #scope: Scope;
  readonly #noteTransfer = garbageCollector();
  readonly #checkEtags: boolean;
  readonly #checksum: Checksum;
  readonly #onNote: MultipartOptions["onNote"];
  readonly #parts: CompletedPart[] = [];
  readonly #running = new Set<Promise<void>>();
  readonly #spare: Uint8Array[] = [];
  #id: Promise<string> | undefined;
  #doubt: [from: number, to: number] | undefined;
  /** The best way to copy that the store has not refused. */
  #copying: "conditional" | "plain" | "none" = "conditional";

  constructor(
    object: S3Object,
    input: CreateMultipartUploadCommandInput,
    { partSize, scope, checkEtags, onNote }: MultipartOptions,
  ) {
    this.#object = object;
    this.#checksum = object.isInDirectoryBucket ? "CRC32" : "MD5";
    this.#input = this.#checksum === "CRC32" ? { ...input, ChecksumAlgorithm: "CRC32" } : input;
    this.#onNote = onNote;
    this.#size = partSize;
    this.#scope = scope;
    this.#checkEtags = checkEtags;
    this.part = this.#newPart();
  }

  get started(): boolean {
    return this.#id !== undefined;
  }

  async add(bytes: Uint8Array): Promise<void> {
    while (bytes.length > 0) {
      bytes = this.part.fill(bytes);
      if (this.part.length < this.#size) return;
      await this.#sendPart();
    }
  }

  /** Adds a range by way of this process. */
  async passThrough(range: ObjectRange): Promise<void> {
    for await (const bytes of copyOf(range, this.#scope.signal)) await this.add(bytes);
  }

  /**
   * Adds a range of an object on the same server. Only what it takes to fill the part before it, and
   * what is left after its last whole part, passes through this process.
   */
  async copy({ object, start, end }: ObjectRange): Promise<void> {
    let offset = Math.min(end, start + (this.#size - this.part.length) % this.#size);
    await this.passThrough({ object, start, end: offset });
    for (; offset + this.#size <= end; offset += this.#size) {
      const from = offset;
      await this.#launch((UploadId, PartNumber) => this.#copy(UploadId, PartNumber, object, from));
    }
    await this.passThrough({ object, start: offset, end });
  }

  /** Sends the last part and waits for all. */
  async finish(): Promise<{ UploadId: string; MultipartUpload: { Parts: CompletedPart[] } }> {
    if (this.part.length > 0 || !this.started) await this.#sendPart();
    await Promise.all(this.#running);
    this.#scope.signal.throwIfAborted();
    return { UploadId: await this.#id!, MultipartUpload: { Parts: this.#parts } };
  }

  /** Leaves nothing on the server but a completed object. */
  async close(completed: boolean): Promise<void> {
    if (!completed) this.#scope.abort();
    await Promise.all(this.#running);
    const UploadId = await this.#id?.catch(() => undefined);
    if (UploadId && !completed) await abortUpload(this.#object, { Key: this.#input.Key, UploadId });
    if (this.#doubt) await abortStrays(this.#object, ...this.#doubt);
  }

  #newPart(): Part {
    return new Part(this.#spare.pop() ?? new Uint8Array(this.#size), this.#checksum);
  }

  async #sendPart(): Promise<void> {
    const { part } = this;
    await this.#launch((UploadId, PartNumber) => this.#upload(UploadId, PartNumber, part));
    this.part = this.#newPart();
    this.#noteTransfer(this.#size);
  }

  /** Starts on the next part as soon as there is room. */
  async #launch(send: (id: string, number: number) => Promise<Receipt>): Promise<void> {
    const { signal } = this.#scope;
    if (this.#parts.length >= limits.parts) {
      throw new GenoseekError(
        "limit",
        `${this.#object.name} needs more than ${limits.parts} parts of ${this.#size} bytes; ` +
          "give a larger --part-size",
      );
    }
    while (this.#running.size > 0 && (this.#running.size + 1) * this.#size > IN_FLIGHT) {
      await untilAborted(Promise.race(this.#running), signal);
    }
    signal.throwIfAborted();
    const now = Date.now();
    this.#id ??= startUpload(
      this.#object,
      this.#input,
      signal,
      () => this.#doubt = [now, Date.now()],
    );
    const part: CompletedPart = { PartNumber: this.#parts.length + 1 };
    this.#parts.push(part);
    const task = this.#id.then((id) => send(id, part.PartNumber!))
      .then((receipt) => void Object.assign(part, receipt), (error) => this.#scope.abort(error))
      .finally(() => this.#running.delete(task));
    this.#running.add(task);
  }

  async #upload(UploadId: string, PartNumber: number, part: Part): Promise<Receipt> {
    const object = this.#object;
    const input = { ...object.address, UploadId, PartNumber, ...part.fields };
    const etag = await retry(object.name, { signal: this.#scope.signal }, async (attempt) => {
      const sent = object.upload(new UploadPartCommand(input), attempt.signal);
      const stored = await this.pace.wait(attempt, part.length, sent);
      if (!stored.ETag) throw new Transient("the answer has no ETag");
      if (this.#checkEtags && part.differsFrom(stored)) {
        throw new Transient("a part arrived damaged");
      }
      return stored.ETag;
    });
    this.#spare.push(part.buffer);
    return { ETag: etag, ChecksumCRC32: input.ChecksumCRC32 };
  }

  /** Copies one part on the server, or passes it through if the store refuses. */
  async #copy(
    UploadId: string,
    PartNumber: number,
    source: StoredObject,
    start: number,
  ): Promise<Receipt> {
    const [object, end, { signal }] = [this.#object, start + this.#size, this.#scope];
    const input = {
      ...object.address,
      UploadId,
      PartNumber,
      CopySource: copySourceOf(source.origin!),
      // S3 refuses any range of a source that is just 5 MiB.
      CopySourceRange: source.size === this.#size ? undefined : `bytes=${start}-${end - 1}`,
    };
    while (this.#copying !== "none") {
      const CopySourceIfMatch = this.#copying === "conditional" ? source.version : undefined;
      try {
        return await retry(object.name, { signal }, async (attempt) => {
          const command = new UploadPartCopyCommand({ ...input, CopySourceIfMatch });
          const sent = object.send(command, attempt.signal);
          const result = (await this.pace.wait(attempt, this.#size, sent)).CopyPartResult;
          if (!result?.ETag) throw new Transient("the answer has no ETag");
          const ChecksumCRC32 = this.#checksum === "CRC32" ? result.ChecksumCRC32 : undefined;
          return { ETag: result.ETag, ChecksumCRC32 };
        });
      } catch (error) {
        signal.throwIfAborted();
        if (hasCode(error, "changed")) throw changed(source.name);
        await source.origin!.assertCurrent?.(source.version!, signal);
        this.#stepDown(source, error as Error, CopySourceIfMatch !== undefined);
      }
    }
    const part = this.#newPart();
    for await (const bytes of copyOf({ object: source, start, end }, signal)) part.fill(bytes);
    return await this.#upload(UploadId, PartNumber, part);
  }

  /** Chooses the next best way after a copy has failed, or throws if the failure was no refusal. */
  #stepDown(source: StoredObject, error: Error, wasConditional: boolean): void {
    if (this.#copying === "none") return;
    // R2 does not list the condition. Each source's version is checked again before the commit.
    if (
      wasConditional && (hasCode(error, "unsupported") || /source-if-match/i.test(error.message))
    ) {
      this.#copying = "plain";
      return;
    }
    if (hasCode(error, "io")) throw error;
    // The source may have been opened with other credentials, or the store may have no copy.
    this.#copying = "none";
    this.#onNote?.(
      `cannot copy ${source.name} on the server, so it is downloaded and uploaded again ` +
        `(${error.message})`,
    );
  }
}

/** An access point's ARN stands in for a bucket's name, but has its keys under `object/`. */
function copySourceOf({ bucket, key }: Origin): string {
  const path = bucket!.startsWith("arn:") ? `${bucket}/object/${key}` : `${bucket}/${key}`;
  return path.split("/").map(encodeURIComponent).join("/");
}
