import type { Stats } from "node:fs";
import { type ErrorCode, GenoseekError } from "../../src/base/errors.ts";
import { fs } from "../../src/runtime/files.ts";
import { denoRefusal } from "../../src/storage/failures.ts";

export function statusOf(path: string): Stats {
  return fs().statSync(path);
}

/** Identifies one version of a file. A rename changes ctime, so that is left out. */
export function versionOf({ dev, ino, size, mtimeMs }: Stats): string {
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
  // Runtimes replace the bytes of a name that are not UTF-8, and then cannot find the file.
  const missing = path.includes("\ufffd")
    ? "its name is not UTF-8; rename it"
    : verb === "read"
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
