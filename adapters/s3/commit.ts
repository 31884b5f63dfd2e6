import {
  CompleteMultipartUploadCommand,
  type CompleteMultipartUploadCommandInput,
  DeleteObjectCommand,
  type HeadObjectCommandOutput,
  PutObjectCommand,
  type PutObjectCommandInput,
} from "@aws-sdk/client-s3";
import { GenoseekError, hasCode } from "../../src/base/errors.ts";
import { changed, exists } from "../../src/storage/failures.ts";
import { policy, retry, Transient } from "../../src/storage/retry.ts";
import { sleep } from "../../src/runtime/schedule.ts";
import type { WriteOptions } from "../../src/storage/store.ts";
import { bestEffort, checkDestination, lingering, Pace, Stamp } from "../../src/storage/upload.ts";
import type { Lock } from "./lock.ts";
import type { S3Object } from "./object.ts";
import type { Part } from "./part.ts";

/** Time for a store to join each part, beyond the stall time-out. */
const TIME_PER_PART = 30;

/** What is at the destination. Undefined if the store cannot be asked. */
type Look = { head?: HeadObjectCommandOutput } | undefined;

/** The last step of a write, which makes the object appear, and the checks around it. */
export class Commit {
  readonly stamp: Stamp = new Stamp();
  /**
   * Set if `complete` failed while the store may still be at work on it. The upload and the lock must
   * then stay: were the upload aborted while Ceph completes it, the new object would lose its parts.
   */
  isInDoubt = false;
  readonly #object: S3Object;
  readonly #replace: WriteOptions["replace"];
  readonly #signal: AbortSignal;
  #condition: { IfMatch?: string; IfNoneMatch?: string };

  constructor(object: S3Object, replace: WriteOptions["replace"], signal: AbortSignal) {
    this.#object = object;
    this.#replace = replace;
    this.#signal = signal;
    if (typeof replace === "object") this.#condition = { IfMatch: replace.version };
    else this.#condition = replace ? {} : { IfNoneMatch: "*" };
  }

  /** What is at the destination now. It throws unless that may be replaced, or is this write's. */
  async check(
    signal: AbortSignal,
    firstContact = false,
  ): Promise<HeadObjectCommandOutput | undefined> {
    const head = await this.#object.head(signal, firstContact).catch((error) => {
      // S3 answers 403 for a missing key to those who may not list the bucket.
      if (hasCode(error, "access-denied") && typeof this.#replace !== "object") return undefined;
      throw error;
    });
    if (!this.stamp.isIn(head?.Metadata)) {
      checkDestination(this.#object.name, this.#replace, head?.ETag);
    }
    return head;
  }

  /** Makes a new object in one request. */
  async put(input: PutObjectCommandInput, part: Part, checkEtag: boolean): Promise<void> {
    const [object, signal, pace] = [this.#object, this.#signal, new Pace()];
    const fields = { ...input, ...part.fields };
    const damaged = (head?: HeadObjectCommandOutput): boolean =>
      checkEtag && this.stamp.isNewestIn(head?.Metadata) && part.differsFrom(head!);
    let sent = false;
    try {
      await lingering(
        signal,
        policy.grace,
        (late) =>
          retry(object.name, { signal: late }, async (attempt) => {
            signal.throwIfAborted();
            const head = sent ? await this.check(signal) : undefined;
            if (this.stamp.isIn(head?.Metadata) && !damaged(head)) return;
            sent = true;
            const command = new PutObjectCommand({
              ...fields,
              ...damaged(head) ? {} : this.#condition,
            });
            const stored = await this.#conditional(
              pace.wait(
                attempt,
                part.length,
                object.upload(command, attempt.signal),
              ),
            );
            if (!stored.ETag) throw new Transient("the answer has no ETag");
            if (checkEtag && part.differsFrom(stored)) {
              throw new Transient("the bytes arrived damaged");
            }
          }),
      );
    } catch (error) {
      const head = sent ? (await this.#look())?.head : undefined;
      if (!this.stamp.isIn(head?.Metadata)) throw error;
      if (!damaged(head)) return;
      await bestEffort((signal) =>
        object.call(() => new DeleteObjectCommand(object.address), signal)
      );
      throw error;
    }
  }

  /** Completes a multipart upload, under `lock` where the store may ignore conditions. */
  async complete(
    input: CompleteMultipartUploadCommandInput,
    lock: Lock | undefined,
  ): Promise<void> {
    const [object, signal] = [this.#object, this.#signal];
    const extraTime = input.MultipartUpload!.Parts!.length * TIME_PER_PART;
    let sent = false;
    /** When the last request went out that the server may still be working on. */
    let unanswered = 0;
    let isBusy = false;
    try {
      // Once the request is out, an abort waits for its outcome.
      await lingering(
        signal,
        policy.stall + extraTime,
        (late) =>
          retry(object.name, { signal: late }, async (attempt) => {
            const until = sent ? late : signal;
            until.throwIfAborted();
            await lock?.hold(until, () => this.check(until));
            if (sent || this.#replace !== true) {
              if (this.stamp.isIn((await this.check(until))?.Metadata)) return;
            }
            if (lock?.expiring) throw new Transient("the store is too slow to be locked");
            sent = true;
            const command = object.closing(
              new CompleteMultipartUploadCommand({ ...input, ...this.#condition }),
            );
            const now = Date.now();
            const done = object.send(command, attempt.signal).then(({ Key, ETag }) => {
              if (!Key && !ETag) throw new Transient("the answer names no object");
            });
            const answer = attempt.wait(done, extraTime).catch((error) => {
              // An abort's reason can be any error.
              if (attempt.signal.aborted || !isRefusal(error)) unanswered = now;
              isBusy ||= saysInProgress(error);
              throw error;
            });
            await this.#conditional(answer).catch((error) => {
              throw saysConflict(error) ? conflict(object.name) : error;
            });
          }),
      );
    } catch (error) {
      if (!sent) throw error;
      const look = await this.#watch(unanswered && unanswered + policy.settle + extraTime);
      if (this.stamp.isIn(look?.head?.Metadata)) return;
      this.isInDoubt = unanswered > 0 && (!look || isBusy);
      if (this.isInDoubt || (!look && hasCode(error, "io"))) throw inDoubt(error, signal);
      if (look) checkDestination(object.name, this.#replace, look.head?.ETag);
      throw error;
    }
    if (typeof this.#replace !== "object") return;
    // Where the store gave neither conditions nor a lock, this still finds most lost appends.
    const head = (await this.#look())?.head;
    if (head && !this.stamp.isIn(head.Metadata)) throw changed(object.name);
  }

  /** Looks until this write has appeared, and last at the date `end`. */
  async #watch(end: number): Promise<Look> {
    for (;;) {
      const isLast = Date.now() >= end;
      const look = await this.#look();
      if (isLast || this.stamp.isIn(look?.head?.Metadata)) return look;
      await sleep(Math.max(0, Math.min(policy.grace, end - Date.now())));
    }
  }

  #look(): Promise<Look> {
    return bestEffort(async (signal) => ({ head: await this.#object.head(signal) }));
  }

  /** Turns a refused condition into another attempt, whose own check says what happened. */
  async #conditional<T>(answer: Promise<T>): Promise<T> {
    try {
      return await answer;
    } catch (error) {
      const { IfMatch, IfNoneMatch } = this.#condition;
      if (hasCode(error, "unsupported") && (IfMatch || IfNoneMatch)) {
        this.#condition = {};
        throw new Transient("the store has no conditional writes");
      }
      if (!hasCode(error, "changed")) throw error;
      if (!IfMatch) throw exists(this.#object.name);
      if (!IfMatch.startsWith('"')) throw error;
      // Ceph compares the header with an ETag that has no quotes.
      this.#condition = { IfMatch: IfMatch.slice(1, -1) };
      throw new Transient("the condition was refused");
    }
  }
}

function isRefusal(error: unknown): boolean {
  return error instanceof GenoseekError ||
    (error instanceof Transient && !!error.options.isRefusal);
}

/** Ceph's answer to a second request that completes an upload, while it works on the first. */
function saysInProgress(error: unknown): boolean {
  return error instanceof Transient && /already in progress/.test(String(error.options.cause));
}

/** AWS's 409, after which the upload can never be completed. */
function saysConflict(error: unknown): boolean {
  return error instanceof Transient &&
    Object(error.options.cause).name === "ConditionalRequestConflict";
}

function conflict(name: string): GenoseekError {
  const problem = "someone else wrote or deleted it at the same moment, so the upload was dropped";
  return new GenoseekError("changed", `${name}: ${problem}; run the operation again`);
}

function inDoubt(error: unknown, signal: AbortSignal): unknown {
  if (!(error instanceof GenoseekError) || error === signal.reason) return error;
  const message = `${error.message} (the write may have succeeded: look at the archive first)`;
  return new GenoseekError(error.code, message, { cause: error.cause });
}
