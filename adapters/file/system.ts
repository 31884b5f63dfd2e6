import { type ErrorCode, GenoseekError } from "../../src/base/errors.ts";
import { builtin, deno, type DenoStatus } from "../../src/runtime/host.ts";
import { denoRefusal } from "../../src/storage/failures.ts";

let loaded: typeof import("node:fs") | undefined;

export function fs(): typeof import("node:fs") {
  loaded ??= builtin("node:fs");
  if (loaded) return loaded;
  throw new GenoseekError("unsupported", "there is no file system here; give an http(s):// URL");
}

/** A callback-style call as a promise. node:fs/promises takes longer to load. */
export function call<T = void>(
  start: (done: (error: unknown, value?: T) => void) => void,
): Promise<T> {
  return new Promise((resolve, reject) => {
    start((error, value) => error ? reject(error) : resolve(value as T));
  });
}

/** As node:fs gives it. */
export interface Status {
  readonly dev: number;
  readonly ino: number;
  readonly size: number;
  readonly mtimeMs: number;
  isFile(): boolean;
  isDirectory(): boolean;
}

function fromDeno({ dev, ino, size, mtime, isFile, isDirectory }: DenoStatus): Status {
  const kind = { isFile: () => isFile, isDirectory: () => isDirectory };
  return { ...kind, dev, ino: ino ?? 0, size, mtimeMs: Number(mtime) };
}

export function statusOf(path: string): Status {
  return deno ? fromDeno(deno.statSync(path)) : fs().statSync(path);
}

/** Whether nothing has this name, not even a dangling link. */
export function isAbsent(path: string): boolean {
  try {
    (deno ?? fs()).lstatSync(path);
    return false;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return true;
    throw error;
  }
}

/** A regular file that is open for reading. */
export interface Handle {
  status(): Status;
  /** Fills some of `target`, and says how much: 0 at the end of the file. */
  read(target: Uint8Array, offset: number): number;
  close(): void;
}

export function openHandle(path: string): Handle {
  if (deno) {
    const file = deno.openSync(path);
    return {
      status: () => fromDeno(file.statSync()),
      read(target, offset) {
        file.seekSync(offset, 0);
        return file.readSync(target) ?? 0;
      },
      close: () => file.close(),
    };
  }
  const fd = fs().openSync(path, "r");
  return {
    status: () => fs().fstatSync(fd),
    read: (target, offset) => fs().readSync(fd, target, 0, target.length, offset),
    close: () => fs().closeSync(fd),
  };
}

/** What tells one version of a file from another. A rename changes ctime, so that is left out. */
export function versionOf({ dev, ino, size, mtimeMs }: Status): string {
  return `${dev}:${ino}:${size}:${mtimeMs}`;
}

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

export function isFolder(path: string): GenoseekError {
  return new GenoseekError("invalid-argument", `${path} is a folder; name a file`);
}

const PROBLEMS: Record<string, [ErrorCode, string]> = {
  ENOTDIR: ["not-found", "a part of the path is not a folder; check the path"],
  EISDIR: ["invalid-argument", "it is a folder; name a file"],
  ENAMETOOLONG: ["invalid-argument", "the name is too long; choose a shorter one"],
  ELOOP: ["invalid-argument", "its symbolic links form a loop; check the path"],
  EACCES: ["access-denied", "permission denied; check the modes of the file and its folder"],
  EPERM: ["access-denied", "not permitted; check the owner of the file and its folder"],
  EROFS: ["access-denied", "the file system is read-only; choose another place"],
  ENOSPC: ["io", "the disk is full; free some space or choose another place"],
  EDQUOT: ["io", "the disk quota is used up; free some space or choose another place"],
  EFBIG: ["io", "the file is larger than this system allows; choose another place"],
  EMFILE: ["io", "too many files are open; raise the limit with ulimit -n"],
};

/** A system call's error in genoseek's terms. */
export function fileError(verb: "read" | "write", path: string, cause: unknown): GenoseekError {
  if (cause instanceof GenoseekError) return cause;
  const missing = verb === "read"
    ? "no such file; check the path"
    : "no such folder; create it first";
  const [code, problem]: [ErrorCode, string] = codeOf(cause) === "ENOENT"
    ? ["not-found", missing]
    : PROBLEMS[codeOf(cause) ?? ""] ?? ["io", (cause as Error).message];
  const refusal = denoRefusal(path, cause);
  if (refusal && verb === "write") {
    const remedy = "run Deno with --allow-read and --allow-write for its folder";
    return new GenoseekError("access-denied", `cannot write ${path}: ${remedy}`, { cause });
  }
  return refusal ?? new GenoseekError(code, `cannot ${verb} ${path}: ${problem}`, { cause });
}
