import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { OFFLINE } from "./servers.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BIN = join(ROOT, "node_modules", ".bin");
export const BUN = [join(BIN, "bun")];
export const DENO = [join(BIN, "deno"), "run", "-A"];
/** The words that run a script under the runtime that runs the tests. */
export const RUNTIME = "Deno" in globalThis ? DENO : BUN;
export const MAIN = join(ROOT, "src", "cli", "main.ts");
export const RUNTIMES = { bun: [...BUN, MAIN], deno: [...DENO, MAIN] };
export const GENOSEEK = [...RUNTIME, MAIN];

export interface ProcessOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  /** Standard input. With null it is left open, for the test to write. */
  input?: Uint8Array | string | null;
}

export function launch([command, ...args]: string[], { cwd, env, input }: ProcessOptions = {}) {
  const all = { ...process.env, ...OFFLINE, NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", ...env };
  const child = spawn(command, args, {
    cwd,
    env: all,
    stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
  });
  child.stdin?.on("error", () => {});
  if (input !== null) child.stdin?.end(input);
  const out: Buffer[] = [], err: Buffer[] = [];
  child.stdout.on("data", (chunk) => out.push(chunk));
  child.stderr.on("data", (chunk) => err.push(chunk));
  function output() {
    const bytes = Buffer.concat(out);
    return { bytes, stdout: bytes.toString(), stderr: Buffer.concat(err).toString() };
  }
  const ended = once(child, "close").then(([status]) => ({ status, ...output() }));
  function stop(signal: NodeJS.Signals = "SIGTERM") {
    // After child.kill, Deno reports the signal in place of the status that the child exits with.
    if (child.exitCode === null && child.signalCode === null) process.kill(child.pid!, signal);
    return ended;
  }
  return { child, output, ended, stop };
}

/** Runs a command to its end. It does not block, since servers in this process may have to answer. */
export function attempt(words: string[], options: ProcessOptions = {}) {
  return launch(words, options).ended;
}

/** Runs a command that must succeed. */
export async function ok(words: string[], options?: ProcessOptions) {
  const result = await attempt(words, options);
  const { status, stdout, stderr } = result;
  assert.equal(status, 0, `${words.join(" ")}\n${stdout.slice(-2000)}\n${stderr.slice(-4000)}`);
  return result;
}

/** Its standard output. */
export async function succeed(words: string[], options?: ProcessOptions): Promise<string> {
  return (await ok(words, options)).stdout;
}

/** Starts a server, and waits until it prints its URL. */
export async function startServer(words: string[], options: ProcessOptions = {}) {
  const { child, output, ended, stop } = launch(words, options);
  const url = await new Promise<string>((resolve, reject) => {
    const look = () => {
      const found = /(http:\/\/127\.0\.0\.1:\d+)\D/.exec(output().stderr + output().stdout);
      if (found) resolve(found[1]);
    };
    child.stdout.on("data", look);
    child.stderr.on("data", look);
    ended.then(({ stderr }) => reject(new Error(`the server ended: ${stderr}`)), reject);
  });
  return { url, stop, [Symbol.asyncDispose]: async () => void await stop("SIGKILL") };
}
