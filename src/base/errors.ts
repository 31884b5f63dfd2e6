/**
 * Why an operation failed.
 *
 * - `invalid-argument`: the call is wrong, such as a bad option or a region past the end.
 * - `invalid-input`: a file given to pack cannot be read as what it claims to be.
 * - `not-found`: no such file, bucket, key, sample or contig.
 * - `exists`: the destination is there already, and `force` was not given.
 * - `access-denied`: credentials, a permission or a password are missing or refused.
 * - `changed`: the object was replaced during a read, an append or a forced write.
 * - `corrupt`: the archive is damaged, or is no archive.
 * - `unsupported`: a valid file or request that this version cannot handle.
 * - `limit`: a stated limit is exceeded.
 * - `io`: the disk, network or store failed, and retries did not help.
 */
export type ErrorCode =
  | "invalid-argument"
  | "invalid-input"
  | "not-found"
  | "exists"
  | "access-denied"
  | "changed"
  | "corrupt"
  | "unsupported"
  | "limit"
  | "io";

/**
 * Every failure that genoseek reports. Branch on `code`: the message is for people, and may change.
 * A cancelled call is the one exception: like `fetch`, it rejects with its signal's reason.
 */
export class GenoseekError extends Error {
  override readonly name = "GenoseekError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/**
 * A region that cannot be placed on a sample's contigs. Unlike other errors, its message says nothing
 * of where the archive is, so a server may pass it on to its client.
 */
export class RegionError extends GenoseekError {
  constructor(message: string) {
    super("invalid-argument", message);
  }
}

/** Whether `error` is a GenoseekError with this code. */
export function hasCode(error: unknown, code: ErrorCode): error is GenoseekError {
  return error instanceof GenoseekError && error.code === code;
}

/** The error for damage found in an archive. */
export function corrupt(problem: string, cause?: unknown): GenoseekError {
  return new GenoseekError("corrupt", problem, { cause });
}

/** Users' text as it goes into a message: quoted, on one line, and cut if it is very long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}...` : text);
}

/** The first few of some names for a message, and how many more there are. */
export function quoteSome(names: Iterable<string>, most = 5): string {
  const all = [...names], more = all.length > most ? ` and ${all.length - most} more` : "";
  return all.slice(0, most).map(quote).join(", ") + more;
}

/** Throws unless `value` is a whole number within the bounds. `name` says what it is. */
export function checkWhole(name: string, value: number, min: number, max?: number): void {
  if (Number.isSafeInteger(value) && value >= min && value <= (max ?? value)) return;
  const bounds = max === undefined ? `from ${min}` : `from ${min} to ${max}`;
  throw new GenoseekError(
    "invalid-argument",
    `${name} must be a whole number ${bounds}, not ${
      typeof value === "string" ? quote(value) : value
    }`,
  );
}
