import type { CreateMultipartUploadCommandInput, MultipartUpload } from "@aws-sdk/client-s3";
import { GenoseekError, hasCode } from "../../src/base/errors.ts";
import { policy } from "../../src/storage/retry.ts";
import { sleep } from "../../src/runtime/schedule.ts";
import { bestEffort } from "../../src/storage/upload.ts";
import type { S3Object } from "./object.ts";
import { abortUpload, addByte, isEmpty, listUploads, startUpload } from "./uploads.ts";

/**
 * Keeps two writers from checking and completing at the same time, on stores that ignore
 * conditions. A writer starts an empty upload beside the key, lists all such, and goes ahead only
 * if it is alone. Of two, the later to list sees the other. An empty upload is no object, so it
 * shows in no listing of the bucket, needs no right to delete, and makes no version.
 *
 * MinIO lists the uploads of a whole key only. Where a writer does not see its marker, it therefore
 * makes another at a key that all share. One there whose ID was lost cannot be told from another
 * writer's, so it counts only once it has a part.
 *
 * Aborting the other writer's real upload would be simpler, but Ceph lets an abort and a complete
 * of one upload both succeed.
 */
export class Lock {
  readonly #object: S3Object;
  /** Of every marker's key. It is also the shared key. */
  readonly #prefix: string;
  readonly #marker: CreateMultipartUploadCommandInput;
  /** This writer's markers, by ID. There are several if an answer was lost. */
  readonly #own = new Map<string, MultipartUpload>();
  readonly #firstSeen = new Map<string, number>();
  #shared = false;
  /** Whether the writer's own key may have markers that it does not know of. */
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

  /**
   * Returns when the lock is held with most of its lease left, or the store cannot give one.
   * `afterWait` throws where another writer has won, so that the losers do not queue.
   */
  async hold(signal: AbortSignal, afterWait: () => Promise<unknown>): Promise<void> {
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
      // A holder keeps what is left of its lease, as its commit may still be on its way.
      if (performance.now() - this.#heldSince > policy.lease) await this.release();
      await sleep(
        Math.random() * Math.min(policy.firstDelay * 2 ** round, policy.lease / 6),
        signal,
      );
      await afterWait();
    }
  }

  /** Returns false if it must wait and start again. */
  async #try(signal: AbortSignal): Promise<boolean> {
    // Only the date goes on while the machine sleeps.
    const [started, date] = [performance.now(), Date.now()];
    const id = await this.#mark(signal);
    const markers = await this.#list(this.#prefix, signal);
    const now = markers.find(({ UploadId }) => UploadId === id)?.Initiated?.getTime();
    if (now === undefined) {
      // So old a marker may have been taken for a dead writer's, which says nothing of the store.
      if (Date.now() - date > policy.lease / 2) return false;
      this.#unavailable = this.#shared;
      this.#shared = true;
      return true;
    }
    if (!this.#shared) this.#unlisted = false;
    let alone = true;
    for (const marker of markers) {
      if (this.#own.has(marker.UploadId!)) continue;
      if (this.#ageOf(marker, now) > policy.lease) await abortUpload(this.#object, marker);
      else alone &&= marker.Key === this.#prefix && await isEmpty(this.#object, marker);
    }
    if (alone) this.#heldSince = started;
    return alone;
  }

  /**
   * `now` is the server's time, so no client's clock matters. Some MinIO releases list every upload
   * as just started, but a marker is at least as old as this writer has seen it to be.
   */
  #ageOf({ UploadId, Initiated }: MultipartUpload, now: number): number {
    const first = this.#firstSeen.get(UploadId!) ?? performance.now();
    this.#firstSeen.set(UploadId!, first);
    return Math.max(now - (Initiated?.getTime() ?? Infinity), performance.now() - first);
  }

  /** Makes a marker, and returns its ID. */
  async #mark(signal: AbortSignal): Promise<string> {
    const Key = this.#shared ? this.#prefix : this.#marker.Key;
    if (!this.#shared) this.#unlisted = true;
    const UploadId = await startUpload(this.#object, { ...this.#marker, Key }, signal);
    this.#own.set(UploadId, { Key, UploadId });
    if (this.#shared) await addByte(this.#object, { Key, UploadId }, signal);
    return UploadId;
  }

  async #list(prefix: string, signal: AbortSignal): Promise<MultipartUpload[]> {
    const markers = await listUploads(this.#object, prefix, signal);
    for (const marker of markers) {
      if (marker.Key === this.#marker.Key) this.#own.set(marker.UploadId!, marker);
    }
    return markers;
  }

  async release(): Promise<void> {
    this.#heldSince = -Infinity;
    if (this.#unlisted) {
      this.#unlisted = !await bestEffort((signal) => this.#list(this.#marker.Key!, signal));
    }
    // A marker that was forgotten while it stands would pass for another writer's.
    await Promise.all([...this.#own].map(async ([id, marker]) => {
      if (await abortUpload(this.#object, marker)) this.#own.delete(id);
    }));
  }
}
