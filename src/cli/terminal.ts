import { GenoseekError } from "../errors.ts";
import { builtin } from "../runtime.ts";
import { sleep } from "../storage/scope.ts";

export const process: NodeJS.Process =
  (globalThis as unknown as { process: NodeJS.Process }).process;

/** Whoever reads standard output has left, as `head` does. That is no failure. */
export class ClosedPipe extends Error {}

export class Interrupted extends Error {
  readonly status: number;

  constructor(signal: string, status: number) {
    super(`stopped by ${signal}`);
    this.status = status;
  }
}

const encoder = new TextEncoder();

/** Writes to standard output. `data` may be reused once this resolves. */
export async function print(data: Uint8Array | string): Promise<void> {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  for (let at = 0; at < bytes.length;) {
    try {
      at += builtin("node:fs")!.writeSync(1, bytes, at, bytes.length - at);
    } catch (cause) {
      const { code, message } = cause as NodeJS.ErrnoException;
      if (code === "EPIPE" || code === "ECONNRESET") throw new ClosedPipe();
      if (code !== "EAGAIN") {
        throw new GenoseekError("io", `cannot write to standard output: ${message}`, { cause });
      }
      await sleep(1);
    }
  }
}

/** Prints pieces of text in few writes. */
export async function printAll(pieces: AsyncIterable<string>): Promise<void> {
  let text = "";
  for await (const piece of pieces) {
    if ((text += piece).length < 1 << 16) continue;
    await print(text);
    text = "";
  }
  await print(text);
}

let hasStatus = false;

function writeError(text: string): void {
  try {
    builtin("node:fs")!.writeSync(2, text);
  } catch {
    // There is nowhere left to report it.
  }
}

/** Shows a line on the terminal until the next one replaces it. */
export function showStatus(line: string): void {
  writeError(`\r${printable(line).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  hasStatus = line !== "";
}

/** One line to standard error. */
export function say(message: string): void {
  if (hasStatus) showStatus("");
  writeError(`genoseek: ${printable(message)}\n`);
}

function printable(text: string): string {
  return text.replace(/\p{Cc}+/gu, " ");
}

export function isTerminal(fd: number): boolean {
  // Asking node:tty takes milliseconds, and most output goes to files and pipes.
  try {
    if (!builtin("node:fs")!.fstatSync(fd).isCharacterDevice()) return false;
  } catch {
    // Deno may refuse to look without a permission.
  }
  return builtin("node:tty")!.isatty(fd);
}

/** A signal that SIGINT and SIGTERM abort, so that an upload is cleaned up. A second one ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const [name, status] of [["SIGINT", 130], ["SIGTERM", 143]] as const) {
    if (name !== "SIGINT" && process.platform === "win32") continue;
    process.on(name, () => {
      if (controller.signal.aborted) process.exit(status);
      controller.abort(new Interrupted(name, status));
    });
  }
  return controller.signal;
}

/** An environment variable, without making Deno ask for a permission that was not given. */
export function environment(variable: string): string | undefined {
  type Permissions = { querySync(request: { name: "env"; variable: string }): { state: string } };
  const deno = (globalThis as { Deno?: { permissions: Permissions } }).Deno;
  if (deno && deno.permissions.querySync({ name: "env", variable }).state !== "granted") {
    return undefined;
  }
  return process.env[variable];
}
