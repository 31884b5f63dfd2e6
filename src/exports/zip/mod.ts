/**
 * Streams an archive's samples out as a ZIP.
 *
 * @module
 */
import type { Archive } from "../../read/archive.ts";
import type { Cancellable, Sample } from "../../base/types.ts";
import { GenoseekError } from "../../base/errors.ts";
import { mapAhead, toArray } from "../../base/iterate.ts";
import { builtin } from "../../runtime/host.ts";
import { extractNames } from "../../fasta/file_names.ts";
import { checkZstdSize } from "./encode.ts";
import { type Settings, storedZipSize, writeZip, type ZipFile } from "./write.ts";

/** What goes into a ZIP, and how. */
export interface ZipOptions extends Cancellable {
  /** Sample names, in the order wanted. Default: every sample. */
  samples?: Iterable<string>;
  /** Default `deflate`, which every tool reads. */
  method?: "store" | "deflate" | "zstd";
  /** 0 to 9 for `deflate` (default 6), and 1 to 19 for `zstd` (default 3). */
  level?: number;
  /** Encrypts the files' content, but not their names or sizes, with AES-256. */
  password?: string;
}

/** A ZIP that is made as it is read. */
export interface Zip {
  /** Its exact length in bytes for `store`; undefined for the other methods. */
  size: number | undefined;
  /** No sample is read until this is. Keep the archive open until it ends or is cancelled. */
  stream: ReadableStream<Uint8Array>;
}

const LEVELS = { deflate: [0, 6, 9], zstd: [1, 3, 19] } as const;

/**
 * Each sample becomes one entry, under its file name.
 *
 * ```ts ignore
 * const { size, stream } = await zip(archive, { samples: ["a", "b"], method: "store" });
 * return new Response(stream, { headers: { "content-length": String(size) } });
 * ```
 */
export async function zip(archive: Archive, options: ZipOptions = {}): Promise<Zip> {
  const settings = settingsOf(options);
  const samples = await listSamples(archive, options);
  if (settings.method === "zstd") samples.forEach(checkZstdSize);
  const stop = new AbortController();
  const files = extractNames(samples).map((name, i): ZipFile => ({
    name,
    size: samples[i].size,
    read: (reuseBuffers) => archive.bytes(samples[i].name, { reuseBuffers, signal: stop.signal }),
  }));
  return {
    size: settings.method === "store" ? storedZipSize(files, settings) : undefined,
    stream: streamOf(writeZip(files, settings), stop, options.signal),
  };
}

function settingsOf({ method = "deflate", level, password }: ZipOptions): Settings {
  if (!builtin("node:zlib")) {
    throw new GenoseekError(
      "unsupported",
      "this runtime cannot write a ZIP; use Bun, Deno or Node",
    );
  }
  if (password !== undefined && (typeof password !== "string" || password === "")) {
    throw invalid("a ZIP's password must be a string that is not empty");
  }
  if (method === "store") {
    if (level !== undefined) throw invalid("the ZIP method store takes no level");
    return { method, level: 0, password };
  }
  if (!Object.hasOwn(LEVELS, method)) {
    throw invalid(`the ZIP method must be store, deflate or zstd, not ${method}`);
  }
  const [least, usual, most] = LEVELS[method];
  level ??= usual;
  if (Number.isInteger(level) && level >= least && level <= most) {
    return { method, level, password };
  }
  throw invalid(`the level for ${method} must be from ${least} to ${most}, not ${level}`);
}

async function listSamples(archive: Archive, { samples, signal }: ZipOptions): Promise<Sample[]> {
  if (typeof samples === "string") throw invalid("samples must be a list of names, not a string");
  signal?.throwIfAborted();
  return await toArray(
    samples === undefined
      ? archive.samples({ signal, metadata: false })
      : mapAhead(new Set(samples), 16, (name) => archive.sample(name, { signal, metadata: false })),
  );
}

/** Cancelling the stream, or aborting `signal`, aborts `stop` and ends `chunks`. */
function streamOf(
  chunks: AsyncGenerator<Uint8Array>,
  stop: AbortController,
  signal: AbortSignal | undefined,
): ReadableStream<Uint8Array> {
  let abort: () => void;

  async function finish(reason?: unknown): Promise<void> {
    signal?.removeEventListener("abort", abort);
    stop.abort(reason);
    await chunks.return(undefined).catch(() => {});
  }

  return new ReadableStream({
    start(controller): void {
      abort = () => {
        controller.error(signal!.reason);
        finish(signal!.reason);
      };
      if (signal?.aborted) abort();
      else signal?.addEventListener("abort", abort);
    },
    async pull(controller): Promise<void> {
      try {
        const { done, value } = await chunks.next();
        if (stop.signal.aborted) return;
        if (!done) return controller.enqueue(value);
        controller.close();
      } catch (error) {
        controller.error(error);
      }
      await finish();
    },
    cancel: finish,
  }, { highWaterMark: 0 });
}

function invalid(problem: string): GenoseekError {
  return new GenoseekError("invalid-argument", problem);
}
