import { GenoseekError } from "../base/errors.ts";
import {
  exit,
  isTerminal,
  onStopSignal,
  terminalWidth,
  writeError,
  writeOutput,
} from "../runtime/process.ts";
import { allowManyListeners } from "../runtime/host.ts";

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

/** What would command a terminal, reorder its text or not be seen. Tabs and line ends are not among them. */
const UNSEEN = /(?![\t\n])[\p{Cc}\p{Bidi_Control}\u00ad\u200b\u2028\u2029\u2060\ufeff]/gu;

/** The escapes are JSON's, so that JSON stays valid and means the same. */
function escaped(text: string): string {
  return text.replace(UNSEEN, (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

let printsToTerminal: boolean | undefined;

/** Text for standard output: escaped for a terminal, and exact for a file or a pipe. */
export function shown(text: string): string {
  printsToTerminal ??= isTerminal(1);
  return printsToTerminal ? escaped(text) : text;
}

/** Writes to standard output, text as `shown` gives it. Bytes may be reused once this resolves. */
export async function print(data: Uint8Array | string): Promise<void> {
  try {
    await writeOutput(typeof data === "string" ? encoder.encode(shown(data)) : data);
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
  return escaped(text.replace(/(\r?\n|\t)+/g, " "));
}

/** A signal that SIGINT, SIGTERM and SIGHUP abort, so that an upload is cleaned up. A second one ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  allowManyListeners(controller.signal);
  onStopSignal((name, status) => {
    // A closing terminal and its shell may each send SIGHUP.
    if (controller.signal.aborted && name !== "SIGHUP") exit(status);
    controller.abort(new Interrupted(name, status));
  });
  return controller.signal;
}
