import { GenoseekError } from "../base/errors.ts";

export function exists(name: string): GenoseekError {
  return new GenoseekError("exists", `${name} exists already; use --force to replace it`);
}

export function changed(name: string): GenoseekError {
  return new GenoseekError(
    "changed",
    `${name} was changed by someone else after it was opened; run the operation again`,
  );
}

export function closed(name: string): GenoseekError {
  return new GenoseekError("invalid-argument", `${name} is closed`);
}

/** Offsets come from an archive's own tables, so one that is out of range means damage. */
export function checkRange(name: string, size: number, offset: number, length: number): void {
  const whole = Number.isSafeInteger(offset) && Number.isSafeInteger(length);
  if (whole && offset >= 0 && length >= 0 && offset + length <= size) return;
  throw new GenoseekError(
    "corrupt",
    `${name} has ${size} bytes, so ${length} at offset ${offset} cannot be read`,
  );
}

/** Another program's text made safe for a message: one line, no URL passwords or query strings. */
export function redact(text: string): string {
  return text
    .replace(/\/\/[^\s/]*@/g, "//")
    .replace(/\?[^\s"'<>)]+/g, "")
    .replace(/\b(Bearer|Basic|AWS4-HMAC-SHA256) \S.*/gs, "$1 ...")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .slice(0, 300);
}

/**
 * What may be kept of a client's error as a `cause`. The original holds its whole request, with
 * the signed URL and the Authorization header, and causes get logged.
 */
export function safeCause(error: unknown): Error & { code?: string } {
  const { name, message, code, cause } = Object(error);
  const detail = typeof cause?.message === "string" ? `: ${cause.message}` : "";
  const safe = new Error(redact(`${message ?? error}${detail}`));
  if (typeof name === "string") safe.name = name;
  const known = code ?? cause?.code;
  return typeof known === "string" ? Object.assign(safe, { code: known }) : safe;
}

/** The error for a permission that Deno was not given, if `error` comes from that. */
export function denoRefusal(name: string, error: unknown): GenoseekError | undefined {
  const { message } = safeCause(error);
  const match = /Requires (\w+) access(?: to ("[^"]*"))?/.exec(message);
  if (!match) return undefined;
  const [, kind, target] = match;
  return new GenoseekError(
    "access-denied",
    `${name} needs Deno's ${kind} permission${target ? ` for ${target}` : ""}; ` +
      `run with --allow-${kind}`,
    { cause: safeCause(error) },
  );
}
