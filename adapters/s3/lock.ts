import type { CreateMultipartUploadCommandInput, MultipartUpload } from "@aws-sdk/client-s3";
import { GenoseekError, hasCode } from "../../src/errors.ts";
import { policy } from "../../src/storage/retry.ts";
import { sleep } from "../../src/storage/scope.ts";
import { bestEffort } from "../../src/storage/upload.ts";
import type { S3Object } from "./object.ts";
import { abortUpload, listUploads, startUpload } from "./uploads.ts";

/**
 * Keeps two writers from checking and completing at the same time, on stores that ignore
 * conditions. A writer starts an empty upload beside the key, lists all such, and goes ahead only
 * if it is alone. Of two, the later to list sees the other. An empty upload is no object, so it
 * shows in no listing of the bucket, needs no right to delete, and makes no version.
 *
 * Aborting the other writer's real upload would be simpler, but Ceph lets an abort and a complete
 * of one upload both succeed.
 */
export class Lock {
  readonly #object: S3Object;
  readonly #prefix: string;
  readonly #marker: CreateMultipartUploadCommandInput;
  /** IDs of this writer's markers. There are several if an answer was lost. */
  readonly #own = new Set<string>();
  #unlisted = false;
  #heldSince = -Infinity;
  #unavailable = false;

  /** `settings` are those of the real upload, as a bucket policy may demand them of any. */
  constructor(object: S3Object, writer: string, settings: object) {
    this.#object = object;
    this.#prefix = `${object.address.Key}.genoseek-lock-`;
    this.#marker = { ...object.address, ...settings, Key: this.#prefix + writer };
  }

  /** Whether so much of the lease has gone that a request sent now might outlast it. */
  get expiring(): boolean {
    return !this.#unavailable && performance.now() - this.#heldSince > policy.lease / 2;
  }

  /** Returns when the lock is held with most of its lease left, or the store cannot give one. */
  async hold(signal: AbortSignal): Promise<void> {
    const deadline = performance.now() + 3 * policy.lease;
    for (let round = 1; !this.#unavailable; round++) {
      if (performance.now() - this.#heldSince < policy.lease / 3) return;
      if (performance.now() > deadline) {
        const problem = "other writers keep it locked; try again later";
        throw new GenoseekError("io", `${this.#object.name}: ${problem}`);
      }
      try {
        if (await this.#try(signal)) continue;
      } catch (error) {
        if (!hasCode(error, "access-denied") && !hasCode(error, "unsupported")) throw error;
        this.#unavailable = true;
        this.#unlisted = false;
        return;
      }
      await this.release();
      await sleep(
        Math.random() * Math.min(policy.firstDelay * 2 ** round, policy.lease / 30),
        signal,
      );
    }
  }

  async #try(signal: AbortSignal): Promise<boolean> {
    const object = this.#object;
    const started = performance.now();
    this.#unlisted = true;
    const id = await startUpload(object, this.#marker, signal);
    this.#own.add(id);
    const markers = await this.#list(signal);
    const mine = markers.find(({ UploadId }) => UploadId === id);
    if (!mine?.Initiated) {
      this.#unavailable = true;
      return true;
    }
    let alone = true;
    for (const marker of markers) {
      if (marker.Key === mine.Key) continue;
      // Both times are the server's, so no client's clock matters.
      const age = mine.Initiated.getTime() - (marker.Initiated?.getTime() ?? Infinity);
      if (age > policy.lease) await abortUpload(object, marker);
      else alone = false;
    }
    if (alone) this.#heldSince = started;
    return alone;
  }

  async #list(signal: AbortSignal): Promise<MultipartUpload[]> {
    const markers = await listUploads(this.#object, this.#prefix, signal);
    for (const { Key, UploadId } of markers) if (Key === this.#marker.Key) this.#own.add(UploadId!);
    this.#unlisted = false;
    return markers;
  }

  async release(): Promise<void> {
    this.#heldSince = -Infinity;
    if (this.#unlisted) await bestEffort((signal) => this.#list(signal));
    const { Key } = this.#marker;
    await Promise.all(
      [...this.#own].map((UploadId) => abortUpload(this.#object, { Key, UploadId })),
    );
    this.#own.clear();
  }
}
