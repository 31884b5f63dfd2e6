// An archive that a write builds on: opening it, and putting a changed version in its place.
import { GenoseekError } from "../base/errors.ts";
import type { NativeReader } from "../read/native_reader.ts";
import { openNative, TAIL } from "../read/open_native.ts";
import { coalesce } from "../storage/coalesce.ts";
import type { Piece, Store, StoredObject } from "../storage/store.ts";
import type { Earlier } from "../write/archive_writer.ts";
import { describeEarlier, endOffsetOf } from "../write/earlier.ts";
import type { EditOptions } from "./options.ts";

/** Where only whole objects can be copied, old ends are kept until they are this share of the archive. */
const MAX_DEAD_SHARE = 1 / 6;
/** Passing less than this through the client is not worth a note. */
const NOTED_TRANSFER = 64 << 20;

export interface BaseArchive {
  readonly store: Store;
  /** As it is stored, with nothing healed. */
  readonly object: StoredObject;
  readonly reader: NativeReader;
  close(): Promise<void>;
}

export async function openBase(
  store: Store,
  { signal, onNote }: EditOptions,
  { cacheSize = 4 << 20, threads }: { cacheSize?: number; threads?: number } = {},
): Promise<BaseArchive> {
  const object = coalesce(await store.open(TAIL, signal));
  try {
    const reader = await openNative(object, { cacheSize, threads, signal, onNote });
    if (reader) return { store, object, reader, close: () => reader.close().finally(object.close) };
    const problem = `${object.name} is not a genoseek archive; pack it first`;
    throw new GenoseekError("unsupported", problem);
  } catch (error) {
    await object.close();
    throw error;
  }
}

/** A change that keeps an archive's frames, and writes more after them. */
export interface Amendment {
  readonly earlier: Earlier;
  /** Replaces the archive, unless another writer has. `sizeHint` estimates the bytes of `added`. */
  commit(added: Iterable<Piece> | AsyncIterable<Piece>, sizeHint?: number): Promise<void>;
}

/** `parity` is the percentage that the changed archive is to have. */
export async function startAmendment(
  base: BaseArchive,
  parity: number,
  { partSize, signal, onNote }: EditOptions,
): Promise<Amendment> {
  const { store, object, reader } = base;
  const keepsEnd = shouldKeepEnd(base, parity), end = endOffsetOf(reader.root);
  const earlier = await describeEarlier(reader, { keepsEnd, parity }, signal);
  return {
    earlier,
    async commit(added, addedSize) {
      async function* pieces(): AsyncGenerator<Piece> {
        yield keepsEnd ? object : { object, start: 0, end };
        yield* added;
      }
      if (!keepsEnd && object.size >= NOTED_TRANSFER && store.copiesOnlyWhole?.(object)) {
        onNote?.(
          `${object.name} is downloaded and uploaded again, so that it gains no more dead bytes; ` +
            "after compact, changes are made on the server again",
        );
      }
      const sizeHint = addedSize === undefined ? undefined : object.size + addedSize;
      await store.write(pieces(), { replace: object, sizeHint, partSize, signal, onNote });
      if (parity > 0 && earlier.unprotectedBytes > 0) {
        const bare = `${earlier.unprotectedBytes} bytes of ${object.name} have no parity`;
        onNote?.(`${bare}, and damage there cannot be healed; run compact to protect all of it`);
      }
    },
  };
}

function shouldKeepEnd({ store, object, reader: { root } }: BaseArchive, parity: number): boolean {
  // Only the root has the file names of format 1's samples, and `repair` may need them.
  if (root.version === 1) return true;
  // No new parity takes the place of the last frame of it, which `repair` may need too.
  if (root.parity > 0 && parity === 0) return true;
  const dead = root.deadBytes + object.size - endOffsetOf(root);
  return store.copiesOnlyWhole?.(object) === true && dead <= object.size * MAX_DEAD_SHARE;
}
