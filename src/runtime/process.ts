// The command's own process. The library never imports this, so that it can be bundled for a page.
import { writeSync } from "node:fs";
import process from "node:process";
import { isatty } from "node:tty";
import { deno, isGranted, isWindows } from "./host.ts";
import { sleep } from "./schedule.ts";

/** The words after the command's own name. */
export function commandLine(): string[] {
  return process.argv.slice(2);
}

/** An environment variable, without making Deno ask for a permission that was not given. */
export function environment(variable: string): string | undefined {
  return isGranted({ name: "env", variable }) ? process.env[variable] : undefined;
}

export function exit(status: number): never {
  return process.exit(status);
}

/** Calls back on SIGINT and SIGTERM, with the exit status that shells give to each. */
export function onStopSignal(listener: (name: string, status: number) => void): void {
  process.on("SIGINT", () => listener("SIGINT", 130));
  if (!isWindows) process.on("SIGTERM", () => listener("SIGTERM", 143));
}

export function isTerminal(fd: 1 | 2): boolean {
  return isatty(fd);
}

/** The width of the terminal on standard error. */
export function terminalWidth(): number {
  return process.stderr.columns || 80;
}

/** Writes all the bytes to standard output, and waits if that is a full, non-blocking pipe. */
export async function writeOutput(bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length;) {
    try {
      at += writeSync(1, bytes, at);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      // Deno reports EAGAIN also after it has written a part, so another try would repeat bytes.
      if (deno) {
        throw new Error(
          "it is full and non-blocking, and Deno cannot wait for that; redirect it to a file",
        );
      }
      await sleep(1);
    }
  }
}

export function writeError(text: string): void {
  try {
    writeSync(2, text);
  } catch {
    // There is nowhere left to report it.
  }
}
