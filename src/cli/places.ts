import { file } from "../../adapters/file.ts";
import { concat } from "../base/bytes.ts";
import { GenoseekError, hasCode } from "../base/errors.ts";
import { builtin } from "../runtime/host.ts";
import type { Location, StorageOptions, Store } from "../storage/store.ts";
import { UsageError } from "./arguments.ts";
import type { Flags } from "./flags.ts";
import { isTerminal, print } from "./terminal.ts";

/** The most that is read into memory: a dictionary, or an archive from a pipe. */
const MAX_WHOLE = 1 << 30;

export function storageOf(flags: Flags): StorageOptions {
  return {
    anonymous: flags["no-sign-request"],
    requesterPays: flags["requester-pays"],
    storageClass: flags["storage-class"],
    kmsKey: flags["kms-key"],
  };
}

/** Streams a local file, or standard input for `-`. */
export function readLocal(path: string, signal?: AbortSignal): AsyncIterable<Uint8Array> {
  return file(path === "-" ? "/dev/stdin" : path).download!(signal);
}

export async function readWhole(
  path: string,
  source = readLocal(path),
  limit = MAX_WHOLE,
): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of source) {
    if ((size += chunk.length) > limit) {
      const problem = `${path === "-" ? "standard input" : path} is over ${
        limit >> 20
      } MiB, too large to hold in memory`;
      throw new GenoseekError("limit", `${problem}; split a list, or give an archive as a file`);
    }
    chunks.push(new Uint8Array(chunk));
  }
  return concat(chunks);
}

/** An archive is read from its end, so one that comes through a pipe is held in memory. */
export async function archiveAt(place: string): Promise<Location> {
  const path = place === "-" ? "/dev/stdin" : place;
  if (!/^\/(dev|proc)\/(stdin|fd\/|self\/fd\/)/.test(path)) return place;
  try {
    await (await file(path).open(0)).close();
    return path;
  } catch (error) {
    if (!hasCode(error, "unsupported") && !hasCode(error, "access-denied")) throw error;
  }
  const store = (await import("../../adapters/memory.ts")).memory(await readWhole(place));
  return {
    ...store,
    name: path,
    open: async (...given) => ({ ...await store.open(...given), name: path }),
  };
}

/** Whether `place` is among `places`. A local file is recognised however each is spelt. */
export function includesPlace(places: readonly string[], place: string): boolean {
  const identity = identify(place);
  return place !== "-" && places.some((other) => identify(other) === identity);
}

function identify(place: string): string {
  try {
    const stats = builtin("node:fs")!.statSync(/^file:/i.test(place) ? new URL(place) : place);
    return stats.isFile() ? `\0${stats.dev}:${stats.ino}` : place;
  } catch {
    return place;
  }
}

export function isStandardOutput(place: string | undefined): boolean {
  return place === "-" || place === "/dev/stdout";
}

/** Where `-o` says to write. */
export function outputOf({ output }: Flags): Location {
  if (output === undefined) throw new UsageError("-o must say where to write");
  // The runtime has replaced the bytes, so the file would get another name than was asked for.
  if (output.includes("\ufffd")) {
    throw new UsageError("the name after -o is not UTF-8; give another");
  }
  if (!isStandardOutput(output)) return output;
  if (isTerminal(1)) {
    throw new UsageError("binary output is not written to a terminal; redirect it");
  }
  return standardOutput;
}

const standardOutput: Store = {
  name: "standard output",
  open: () => Promise.reject(new GenoseekError("unsupported", "standard output cannot be read")),
  async write(pieces, { signal = new AbortController().signal } = {}) {
    const { bytesOf } = await import("../storage/pieces.ts");
    for await (const bytes of bytesOf(pieces, signal)) await print(bytes);
  },
};
