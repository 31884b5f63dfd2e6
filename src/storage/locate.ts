import { file } from "../../adapters/file.ts";
import { GenoseekError } from "../base/errors.ts";
import { builtin } from "../runtime/host.ts";
import { denoRefusal, redact } from "./failures.ts";
import type { Location, StorageOptions, Store } from "./store.ts";

export function isLocation(value: unknown): value is Location {
  if (typeof value === "string" || value instanceof URL) return true;
  const { open, write } = Object(value);
  return typeof open === "function" && typeof write === "function";
}

/** The store for a location. An adapter, and with it a cloud SDK, loads only when it is needed. */
export async function locate(location: Location, options: StorageOptions = {}): Promise<Store> {
  if (!isLocation(location) || location === "") {
    throw new GenoseekError(
      "invalid-argument",
      "a location must be a path, a URL or an adapter, such as memory(bytes) from genoseek/memory",
    );
  }
  if (typeof location !== "string" && !(location instanceof URL)) {
    return ignoring(options, location);
  }
  const text = String(location);
  const scheme = /^([a-z][a-z0-9+.-]+):\/\//i.exec(text)?.[1].toLowerCase();
  if (scheme === undefined && typeof location === "string") return ignoring(options, file(text));
  if (scheme === "file") return ignoring(options, file(pathOf(text)));
  if (scheme === "http" || scheme === "https") {
    return (await import("../../adapters/http.ts")).http(text);
  }
  if (scheme !== "s3" && scheme !== "gs") {
    const remedy = "use a path, s3://, gs:// or http(s)://";
    throw new GenoseekError("unsupported", `${redact(text)} has an unknown scheme; ${remedy}`);
  }
  const [bucket, key] = bucketAndKey(scheme, location);
  try {
    const { connect } = scheme === "s3"
      ? await import("../../adapters/s3/connect.ts")
      : await import("../../adapters/gcs/connect.ts");
    return await connect(bucket, key, options);
  } catch (error) {
    throw denoRefusal(text, error) ?? error;
  }
}

/** Makes a write to `store` tell of the settings for new objects, which do not reach it. */
function ignoring({ kmsKey, storageClass }: StorageOptions, store: Store): Store {
  if (!kmsKey && !storageClass) return store;
  return {
    ...store,
    open: (tailLength, signal) => store.open(tailLength, signal),
    write(pieces, options): Promise<void> {
      const place = store.kmsKey
        ? "an adapter, which takes its own options"
        : "a destination that is not in a bucket";
      if (kmsKey) options?.onNote?.(`--kms-key has no effect on ${place}, and encrypts nothing`);
      if (storageClass) options?.onNote?.(`--storage-class has no effect on ${place}`);
      return store.write(pieces, options);
    },
  };
}

function pathOf(url: string): string {
  try {
    return builtin("node:url")!.fileURLToPath(url);
  } catch (cause) {
    throw new GenoseekError("invalid-argument", `${redact(url)} names no local file`, { cause });
  }
}

/**
 * In a string the key is taken as it is, as the providers' own tools do. A URL has escaped it. The
 * key is empty for a whole bucket.
 */
function bucketAndKey(scheme: string, location: string | URL): [string, string] {
  const [, bucket, key = ""] = /^\w+:\/\/([\w.-]+)(?:\/(.*))?$/s.exec(String(location)) ?? [];
  try {
    if (bucket) return [bucket, location instanceof URL ? decodeURIComponent(key) : key];
  } catch {
    // A stray % is reported like any other malformed location.
  }
  const problem = `${redact(String(location))} names no object`;
  throw new GenoseekError("invalid-argument", `${problem}; write it as ${scheme}://bucket/key`);
}
