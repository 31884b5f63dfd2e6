import { GenoseekError } from "../src/base/errors.ts";
import type { Get } from "../src/storage/answer.ts";
import { consume } from "../src/storage/pieces.ts";
import { openRemote } from "../src/storage/remote.ts";
import type { Store } from "../src/storage/store.ts";

type Range = { offset: number; length: number } | { suffix: number };

/** The part of a Worker's R2 binding that genoseek uses. Cloudflare's `R2Bucket` fits it. */
export interface R2Binding {
  get(
    key: string,
    options: { range: Range },
  ): Promise<{ size: number; etag: string; body: ReadableStream } | null>;
}

/** A binding's errors have no code of their own. This one's message ends in R2's for InvalidRange. */
const OUTSIDE = /\(10039\)$/;

/**
 * A read-only location in an R2 bucket that is bound to a Cloudflare Worker.
 *
 * ```ts ignore
 * const archive = await open(r2(env.BUCKET, "genomes.gsk"));
 * ```
 */
export function r2(bucket: R2Binding, key: string): Store {
  if (typeof bucket?.get !== "function") {
    const problem =
      "r2 needs a bucket's binding, such as env.BUCKET; check the Worker's r2_buckets";
    throw new GenoseekError("invalid-argument", problem);
  }
  const name = `r2:${key}`;

  const get: Get = async ({ range: header }) => {
    const range = rangeOf(header!);
    let object;
    try {
      object = await bucket.get(key, { range });
    } catch (error) {
      if (!OUTSIDE.test((error as Error).message)) throw error;
      return { status: 416, next: () => Promise.resolve(undefined), discard() {} };
    }
    if (!object) throw new GenoseekError("not-found", `${name} does not exist; check the key`);
    const { size, etag } = object;
    const start = "suffix" in range ? Math.max(0, size - range.suffix) : range.offset;
    const end = "suffix" in range ? size : Math.min(size, start + range.length);
    const reader = object.body.getReader();
    return {
      status: 206,
      contentRange: `bytes ${start}-${end - 1}/${size}`,
      length: end - start,
      version: etag,
      next: async () => (await reader.read()).value,
      discard: () => void reader.cancel().catch(() => {}),
    };
  };

  return {
    name,
    open: (tailLength, signal) => openRemote(name, { service: "r2" }, get, tailLength, signal),
    write: (pieces) =>
      consume(pieces, undefined, () => {
        const remedy = "write to the bucket through its S3 endpoint";
        throw new GenoseekError("unsupported", `${name} can only be read; ${remedy}`);
      }),
  };
}

/** The Range headers that `openRemote` makes are `bytes=-N` and `bytes=FIRST-LAST`. */
function rangeOf(header: string): Range {
  const [first, last] = header.slice("bytes=".length).split("-");
  if (first === "") return { suffix: Number(last) };
  return { offset: Number(first), length: Number(last) - Number(first) + 1 };
}
