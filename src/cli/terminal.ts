import { GenoseekError } from "../base/errors.ts";
import { exit, onStopSignal, terminalWidth, writeError, writeOutput } from "../runtime/process.ts";

export { environment, isTerminal } from "../runtime/process.ts";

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
  try {
    await writeOutput(typeof data === "string" ? encoder.encode(data) : data);
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code === "EPIPE" || code === "ECONNRESET") throw new ClosedPipe();
    throw new GenoseekError("io", `cannot write to standard output: ${message}`, { cause });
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

/** Shows a line on the terminal until the next one replaces it. */
export function showStatus(line: string): void {
  writeError(`\r${printable(line).slice(0, terminalWidth() - 1)}\x1b[K`);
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

/** A signal that SIGINT and SIGTERM abort, so that an upload is cleaned up. A second one ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  onStopSignal((name, status) => {
    if (controller.signal.aborted) exit(status);
    controller.abort(new Interrupted(name, status));
  });
  return controller.signal;
}
