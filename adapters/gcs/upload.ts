import { createHash, type Hash } from "node:crypto";
import { GenoseekError } from "../../src/base/errors.ts";
import { untilAborted } from "../../src/base/iterate.ts";
import { garbageCollector } from "../../src/runtime/garbage.ts";
import { Backoff, policy, retry } from "../../src/storage/retry.ts";
import type { Scope } from "../../src/base/scope.ts";
import { bestEffort, checkPartSize, lingering, Pace } from "../../src/storage/upload.ts";
import type { Resource } from "./object.ts";
import { Session, Spoilt } from "./session.ts";
import { landed, refusal, type Target } from "./target.ts";

/** Every chunk but the last is a multiple of this. */
const QUANTUM = 256 << 10;

/**
 * GCS checks a hash only at the end, and no session can go back. So bytes are kept, up to this
 * many, to start again with. A larger upload that is damaged fails, and stores nothing.
 */
const REPLAYABLE = 32 << 20;

export function chooseChunkSize(given = 8 << 20): number {
  checkPartSize(given, QUANTUM, 1 << 30, "256 KiB to 1 GiB on GCS");
  return given - given % QUANTUM;
}

/** A resumable upload, which sends one chunk in the background while the next is being made. */
export class Upload {
  /** May be changed until the upload has started. */
  target: Target;
  size = 0;
  readonly #chunkSize: number;
  readonly #scope: Scope;
  readonly #noteTransfer = garbageCollector();
  readonly #pace = new Pace();
  readonly #hash: Hash = createHash("md5");
  readonly #restarts: Backoff;
  /** The bytes from `#keptFrom` on. */
  readonly #kept: Uint8Array[] = [];
  #keptFrom = 0;
  #buffer: Uint8Array | undefined;
  #session: Session | undefined;
  #sending: Promise<void> | undefined;
  /** An object of this upload's making that has the wrong bytes. */
  #damaged: Resource | undefined;

  /** A failed chunk aborts `scope`. */
  constructor(target: Target, chunkSize: number, scope: Scope) {
    this.target = target;
    this.#chunkSize = chunkSize;
    this.#scope = scope;
    this.#restarts = new Backoff(target.object.name);
  }

  get started(): boolean {
    return this.size > this.#chunkSize;
  }

  get #unsent(): number {
    return this.size - (this.#session?.stored ?? 0);
  }

  async add(bytes: Uint8Array): Promise<void> {
    if (bytes.length === 0) return;
    this.#kept.push(bytes);
    this.#hash.update(bytes);
    this.size += bytes.length;
    this.#pump();
    while (this.#unsent > 2 * this.#chunkSize) {
      await untilAborted(this.#sending!, this.#scope.signal);
    }
  }

  async finish(): Promise<Resource> {
    const md5 = this.#hash.digest("base64");
    while (this.#sending) await untilAborted(this.#sending, this.#scope.signal);
    try {
      while (!this.#session?.result) await this.#sendChunk(md5);
      return this.#session.result;
    } catch (error) {
      await this.#session?.cancel();
      this.#session = undefined;
      const resource = await landed(this.target);
      if (resource && !this.#isDamaged(resource, md5)) return resource;
      this.#damaged = resource;
      throw error;
    }
  }

  /** Leaves nothing on the server but a finished object. The scope must have been aborted. */
  async cancel(): Promise<void> {
    await this.#sending;
    if (!this.#session?.result) await this.#session?.cancel();
    const { generation } = this.#damaged ?? {};
    if (generation) await bestEffort((signal) => this.target.object.delete(signal, generation));
  }

  /** The last byte is held back, so that the request that ends the upload can carry the hash. */
  #pump(): void {
    if (this.#sending || this.#unsent <= this.#chunkSize) return;
    this.#sending = this.#sendChunk().then(() => {
      this.#sending = undefined;
      this.#pump();
    }, (error) => this.#scope.abort(error));
  }

  /** Sends one chunk, or starts again. `md5` is given once all the bytes are there. */
  async #sendChunk(md5?: string): Promise<void> {
    const { signal } = this.#scope;
    try {
      const ifGenerationMatch = this.#damaged?.generation ?? this.target.ifGenerationMatch;
      this.#session ??= await Session.start({ ...this.target, ifGenerationMatch }, md5, signal);
      await this.#put(this.#session, md5);
      const { result, stored } = this.#session;
      if (result && this.#isDamaged(result, md5)) throw new Spoilt("the bytes arrived damaged");
      if (result) this.#damaged = undefined;
      while (this.size > REPLAYABLE && this.#keptFrom + this.#kept[0]?.length <= stored) {
        this.#keptFrom += this.#kept.shift()!.length;
      }
      this.#noteTransfer(this.#chunkSize);
    } catch (error) {
      if (!(error instanceof Spoilt)) throw refusal(this.target, error);
      const made = this.#session!.result ?? (md5 ? await landed(this.target) : undefined);
      if (made && !this.#isDamaged(made, md5)) return void (this.#session!.result = made);
      this.#damaged = made ?? this.#damaged;
      if (!made) await this.#session!.cancel();
      this.#session = undefined;
      if (this.#keptFrom > 0) {
        const problem = `${error.message}, and it is too large to be sent again; run it again`;
        throw new GenoseekError("io", `${this.target.object.name}: ${problem}`);
      }
      await this.#restarts.after(error, signal);
    }
  }

  async #put(session: Session, md5: string | undefined): Promise<void> {
    const { signal } = this.#scope;
    const before = session.stored;
    const spoilt = await lingering(
      signal,
      md5 ? policy.grace : 0,
      (late) =>
        retry(this.target.object.name, { signal: late }, async (attempt) => {
          signal.throwIfAborted();
          try {
            if (session.inDoubt) await session.ask(attempt, this.size);
            if (session.result || session.stored > before) return;
            const last = this.#unsent <= this.#chunkSize;
            await session.put(attempt, this.#pace, this.#chunk(before), last ? md5 : undefined);
          } catch (error) {
            // No retry helps in this session.
            if (error instanceof Spoilt) return error;
            throw error;
          }
        }),
    );
    if (spoilt) throw spoilt;
  }

  #chunk(start: number): Uint8Array {
    const buffer = this.#buffer ??= new Uint8Array(this.#chunkSize);
    const end = Math.min(this.size, start + buffer.length);
    let at = this.#keptFrom;
    for (const bytes of this.#kept) {
      if (at >= end) break;
      if (at + bytes.length > start) {
        buffer.set(bytes.subarray(Math.max(0, start - at), end - at), Math.max(0, at - start));
      }
      at += bytes.length;
    }
    return buffer.subarray(0, end - start);
  }

  /** GCS refuses bytes that do not match the hash. An emulator may store them. */
  #isDamaged(resource: Resource, md5: string | undefined): boolean {
    if (resource.metadata && !this.target.stamp.isNewestIn(resource.metadata)) return false;
    return !md5 || Number(resource.size) !== this.size || (resource.md5Hash ?? md5) !== md5;
  }
}
