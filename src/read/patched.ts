import type { StoredObject } from "../storage/store.ts";

/** Bytes that take the place of damaged ones. */
export interface Patch {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/**
 * An object as it reads with `patches` laid over it. The list may grow. With another
 * `size`, the patches must hold all the bytes beyond the object's own end.
 */
export function patched(
  object: StoredObject,
  patches: readonly Patch[],
  size: number = object.size,
): StoredObject {
  const { name, version, origin, local } = object;
  /** How many of these bytes the object itself has. */
  const stored = (offset: number, length: number): number =>
    size === object.size ? length : Math.max(0, Math.min(length, object.size - offset));

  function layOver(target: Uint8Array, offset: number): Uint8Array {
    for (const { offset: at, bytes } of patches) {
      if (at >= offset + target.length || at + bytes.length <= offset) continue;
      const part = bytes.subarray(Math.max(0, offset - at), offset + target.length - at);
      target.set(part, Math.max(0, at - offset));
    }
    return target;
  }

  /** What the object gives must not be changed, so the patches go on a copy. */
  function copyOf(bytes: Uint8Array, offset: number, length: number = bytes.length): Uint8Array {
    if (patches.length === 0) return bytes;
    const copy = new Uint8Array(length);
    copy.set(bytes);
    return layOver(copy, offset);
  }

  async function read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array> {
    const bytes = await object.read(Math.min(offset, object.size), stored(offset, length), signal);
    return copyOf(bytes, offset, length);
  }

  return {
    name,
    size,
    version,
    origin,
    get tail(): Uint8Array {
      const { tail } = object;
      return size === object.size ? copyOf(tail, size - tail.length) : new Uint8Array(0);
    },
    local: local && {
      readInto(target, offset) {
        const length = stored(offset, target.length);
        if (length > 0) local.readInto(target.subarray(0, length), offset);
        layOver(target, offset);
      },
      assertUnchanged: () => local.assertUnchanged(),
    },
    read: (offset, length, signal) =>
      size === object.size && patches.length === 0
        ? object.read(offset, length, signal)
        : read(offset, length, signal),
    readInto: object.readInto && (async (target, offset, signal) => {
      const length = stored(offset, target.length);
      if (length > 0) await object.readInto!(target.subarray(0, length), offset, signal);
      layOver(target, offset);
    }),
    async *stream(offset, length, signal, lend): AsyncGenerator<Uint8Array> {
      const end = offset + length, own = stored(offset, length);
      for await (const chunk of own > 0 ? object.stream(offset, own, signal, lend) : []) {
        yield copyOf(chunk, offset);
        offset += chunk.length;
      }
      if (offset < end) yield layOver(new Uint8Array(end - offset), offset);
    },
    close: () => object.close(),
  };
}
