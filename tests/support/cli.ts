import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const MAIN = fileURLToPath(new URL("../../src/cli/main.ts", import.meta.url));
export const RUNTIMES = { bun: ["bun", MAIN], deno: ["deno", "run", "-A", MAIN] };
/** The command, under the runtime that runs the tests. */
export const GENOSEEK = "Deno" in globalThis ? RUNTIMES.deno : RUNTIMES.bun;

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  input?: Uint8Array | string;
}

/** Starts a program. It does not block, so servers in this process can answer it. */
export function start([command, ...args]: string[], { cwd, env }: RunOptions = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, NO_COLOR: "1", ...env } });
  const out: Buffer[] = [], err: Buffer[] = [];
  child.stdout.on("data", (chunk) => out.push(chunk));
  child.stderr.on("data", (chunk) => err.push(chunk));
  child.stdin.on("error", () => {});
  const done = new Promise<
    { status: number | null; bytes: Buffer; stdout: string; stderr: string }
  >((resolve, reject) => {
    child.on("error", reject).on("close", (status) => {
      const bytes = Buffer.concat(out);
      resolve({ status, bytes, stdout: bytes.toString(), stderr: Buffer.concat(err).toString() });
    });
  });
  return { child, done };
}

export function run(words: string[], options: RunOptions = {}) {
  const { child, done } = start(words, options);
  child.stdin.end(options.input);
  return done;
}

/** Runs a program that must succeed. */
export async function ok(words: string[], options?: RunOptions) {
  const result = await run(words, options);
  if (result.status !== 0) {
    throw new Error(`${words.join(" ")} gave ${result.status}: ${result.stderr}`);
  }
  return result;
}
