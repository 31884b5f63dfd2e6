import { GenoseekError } from "../base/errors.ts";
import { builtin, deno, isGranted } from "../runtime/host.ts";
import { sleep } from "../runtime/schedule.ts";

function process(): NodeJS.Process {
  return (globalThis as unknown as { process: NodeJS.Process }).process;
}

/** The words after the command's own name. */
export function commandLine(): string[] {
  return deno ? deno.args : process().argv.slice(2);
}

export function exit(status: number): never {
  return (deno ?? process()).exit(status);
}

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

const NON_BLOCKING =
  "it is full and non-blocking, and Deno cannot wait for that; redirect it to a file";

/** Writes some of the bytes, and says how many. */
function writeSome(fd: 1 | 2, bytes: Uint8Array): number {
  if (deno) return (fd === 1 ? deno.stdout : deno.stderr).writeSync(bytes);
  return builtin("node:fs")!.writeSync(fd, bytes);
}

/** Writes to standard output. `data` may be reused once this resolves. */
export async function print(data: Uint8Array | string): Promise<void> {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  for (let at = 0; at < bytes.length;) {
    try {
      at += writeSome(1, at === 0 ? bytes : bytes.subarray(at));
    } catch (cause) {
      const { code, message } = cause as NodeJS.ErrnoException;
      if (code === "EPIPE" || code === "ECONNRESET") throw new ClosedPipe();
      // Deno reports EAGAIN also after it has written a part, so another try would repeat bytes.
      if (code !== "EAGAIN" || deno) {
        const problem = code === "EAGAIN" ? NON_BLOCKING : message;
        throw new GenoseekError("io", `cannot write to standard output: ${problem}`, { cause });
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
    writeSome(2, encoder.encode(text));
  } catch {
    // There is nowhere left to report it.
  }
}

/** Shows a line on the terminal until the next one replaces it. */
export function showStatus(line: string): void {
  writeError(`\r${printable(line).slice(0, (process().stderr.columns || 80) - 1)}\x1b[K`);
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

export function isTerminal(fd: 1 | 2): boolean {
  if (deno) return (fd === 1 ? deno.stdout : deno.stderr).isTerminal();
  // Asking node:tty takes milliseconds, and most output goes to files and pipes.
  return builtin("node:fs")!.fstatSync(fd).isCharacterDevice() && builtin("node:tty")!.isatty(fd);
}

/** A signal that SIGINT and SIGTERM abort, so that an upload is cleaned up. A second one ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const [name, status] of [["SIGINT", 130], ["SIGTERM", 143]] as const) {
    if (name !== "SIGINT" && process().platform === "win32") continue;
    process().on(name, () => {
      if (controller.signal.aborted) exit(status);
      controller.abort(new Interrupted(name, status));
    });
  }
  return controller.signal;
}

/** An environment variable, without making Deno ask for a permission that was not given. */
export function environment(variable: string): string | undefined {
  return isGranted({ name: "env", variable }) ? process().env[variable] : undefined;
}
