// The command's own process. The library never imports this, so that it can be bundled for a page.
import { readFileSync, writeSync } from "node:fs";
import { isatty } from "node:tty";
import { deno, isGranted, isNode, isWindows } from "./host.ts";
import { sleep } from "./schedule.ts";

// Under Node, importing node:process would make the standard streams non-blocking, and so slower.
const { process } = globalThis;

/** The exit status that a shell reports for each signal that stops a command. */
const STOP_SIGNALS = isWindows ? { SIGINT: 130 } : { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

/** The words after the command's own name. */
export function commandLine(): string[] {
  return process.argv.slice(2);
}

/** An environment variable, without making Deno ask for a permission that was not given. */
export function environment(variable: string): string | undefined {
  return isGranted({ name: "env", variable }) ? process.env[variable] : undefined;
}

/** Under Node 20, the AWS SDK would print a notice about its future releases on every command. */
export function silenceSdkNotice(): void {
  if (isNode) process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
}

export function exit(status: number): never {
  // Node does not exit while a file call is under way, and one on a named pipe may never end.
  // The signal itself does end the process, and a shell reports the same status.
  const signal = Object.entries(STOP_SIGNALS).find(([, given]) => given === status)?.[0];
  if (signal && isNode && process.getActiveResourcesInfo().includes("FSReqCallback")) {
    process.removeAllListeners(signal).kill(process.pid, signal);
  }
  return process.exit(status);
}

let wasHangUpIgnored: boolean | undefined;

/** Calls back on SIGINT, SIGTERM and SIGHUP, with the exit status that goes with the signal. */
export function onStopSignal(listener: (name: string, status: number) => void): void {
  wasHangUpIgnored ??= ignoresHangUp();
  for (const [name, status] of Object.entries(STOP_SIGNALS)) {
    // Deno stops ignoring SIGHUP once any signal has a listener, so it needs one that does nothing.
    process.on(name, () => name === "SIGHUP" && wasHangUpIgnored || listener(name, status));
  }
}

/** Whether SIGHUP is ignored, as under `nohup`. Once it has a listener, that no longer shows. */
function ignoresHangUp(): boolean {
  // Node forgets it as it starts, so bin/genoseek.js finds it out before.
  if (isNode) return process.env.GENOSEEK_NOHUP !== undefined;
  try {
    // Deno would ask for a permission to read /proc, unless it has them all.
    if (isGranted({ name: "ffi" })) {
      const mask = /^SigIgn:\s*\w*(\w)$/m.exec(readFileSync("/proc/self/status", "latin1"));
      if (mask) return (parseInt(mask[1], 16) & 1) === 1;
    }
  } catch {
    // Only Linux has that file.
  }
  // `nohup` takes standard error off the terminal.
  return !isatty(2);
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
      if (isNode) return await writeThroughStream(bytes.subarray(at));
      await sleep(1);
    }
  }
}

/** Node makes a pipe non-blocking as soon as anything names process.stdout, which can wait for it. */
function writeThroughStream(bytes: Uint8Array): Promise<void> {
  const { stdout } = process;
  return new Promise((resolve, reject) => {
    // A failure is also emitted as an event, which would end the process if nothing listened.
    stdout.once("error", reject).write(bytes, (error) => {
      if (error) return reject(error);
      stdout.off("error", reject);
      resolve();
    });
  });
}

export function writeError(text: string): void {
  try {
    writeSync(2, text);
  } catch {
    // There is nowhere left to report it.
  }
}
