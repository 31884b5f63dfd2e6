import type { Extent } from "../format/fields.ts";
import { MAX_RUN } from "../format/kinds.ts";
import type { StoredObject } from "../storage/store.ts";
import type { Decompress } from "../zstd/engine.ts";
import { FrameError, Frames } from "./frames.ts";
import type { Healer } from "./healer.ts";
import { type Patch, patched } from "./patched.ts";

/** Frames that are rebuilt from the archive's parity where they turn out to be damaged. */
export class HealingFrames extends Frames {
  /** What has been healed so far. `object` reads with these in place. */
  readonly patches: readonly Patch[];
  /** Set once the root has said so. Without parity, damage is reported with no search for any. */
  hasParity = false;
  readonly #stored: StoredObject;
  readonly #onPatch: (patch: Patch) => void;
  #healer: Promise<Healer> | undefined;

  constructor(
    object: StoredObject,
    decompress: Decompress,
    cacheSize: number,
    onNote?: (message: string) => void,
  ) {
    const patches: Patch[] = [];
    super(patched(object, patches), decompress, cacheSize);
    this.patches = patches;
    this.#stored = object;
    this.#onPatch = (patch) => {
      patches.push(patch);
      this.bytes.forget({ offset: patch.offset, size: patch.bytes.length });
      const where = `at byte ${patch.offset} (${patch.bytes.length} long)`;
      onNote?.(
        `${object.name} is damaged ${where}, and was healed from its parity for this read; repair writes a sound copy`,
      );
    };
  }

  override get healings(): number {
    return this.patches.length;
  }

  /** Its code loads only when damage is met. */
  healer(): Promise<Healer> {
    return this.#healer ??= import("./healer.ts").then(({ Healer }) =>
      new Healer(this.#stored, this.#onPatch)
    );
  }

  override fetch<T>(
    frame: Extent,
    decode: (bytes: Uint8Array) => T,
    signal?: AbortSignal,
  ): Promise<T> {
    return this.healing(() => super.fetch(frame, decode, signal), signal);
  }

  /** Runs a read, and runs it again for as long as that meets damage which can be healed. */
  healing<T>(read: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.hasParity ? this.#retrying(read, signal) : read();
  }

  async #retrying<T>(read: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    for (const retries = { patches: 0 };;) {
      try {
        return await read();
      } catch (error) {
        await this.healOrThrow(error, retries, signal);
      }
    }
  }

  /**
   * Heals the damage that a read failed on, and throws the error unless another try could go better.
   * `retries` remembers how many patches there were at the read's last try.
   */
  async healOrThrow(
    error: unknown,
    retries: { patches: number },
    signal?: AbortSignal,
  ): Promise<void> {
    if (!this.hasParity || !(error instanceof FrameError)) throw error;
    const healer = await this.healer(), { offset, size } = error.frame;
    await healer.heal({ offset, size }, signal);
    if (this.patches.length === retries.patches) {
      // A block can also fail because of damage to the frames of its run, which come before it.
      const from = Math.max(0, offset - MAX_RUN);
      await healer.heal({ offset: from, size: offset - from }, signal);
    }
    if (this.patches.length === retries.patches) throw error;
    retries.patches = this.patches.length;
  }
}
