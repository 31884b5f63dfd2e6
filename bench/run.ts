import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import process from "node:process";
import { pipeline } from "node:stream/promises";
import { OFFLINE } from "../tests/support/servers.ts";

export type Command = readonly string[];

export interface RunOptions {
  stdin?: Iterable<Uint8Array>;
  /** A file to write, or a function that takes each chunk. Default: /dev/null. */
  stdout?: string | ((chunk: Uint8Array) => void);
  env?: Record<string, string>;
}

/** What one whole process cost. */
export interface Cost {
  readonly seconds: number;
  /** Seconds of processor time, on all cores and in the kernel too. */
  readonly cpu: number;
  /** Peak resident memory, in bytes. */
  readonly peak: number;
}

/** Without the caller's proxies and AWS settings, which could lead a request off this machine. */
export const ENV: NodeJS.ProcessEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([n]) => !/^AWS_|_proxy$/i.test(n))),
  ...OFFLINE,
  DENO_NO_UPDATE_CHECK: "1",
};

let isBare = false;

/** Times `once` without GNU time, which adds some 5 ms to a command. Nothing else may run meanwhile. */
export async function bareSeconds(once: () => Promise<Cost>): Promise<number> {
  isBare = true;
  try {
    return (await once()).seconds;
  } finally {
    isBare = false;
  }
}

/** Runs a command under GNU time, and throws if it fails. */
export async function run(command: Command, options: RunOptions = {}): Promise<Cost> {
  const { stdin, stdout = "/dev/null", env } = options;
  const sink = typeof stdout === "string" ? openSync(stdout, "w") : "pipe";
  const [program, ...words] = isBare ? command : ["time", "--format", "\n%M %U %S", ...command];
  const started = performance.now();
  const child = spawn(program, words, {
    env: { ...ENV, ...env },
    stdio: [stdin ? "pipe" : "ignore", sink, "pipe"],
  });
  let log = "";
  child.stderr!.on("data", (chunk) => log += chunk);
  if (typeof stdout === "function") child.stdout!.on("data", stdout);
  // A child that fails breaks the pipe, so that error is only shown before the child's own message.
  const fed = stdin && pipeline(stdin, child.stdin!).then(() => true, (error) => {
    log = `While feeding it: ${error}\n${log}`;
    return false;
  });
  const [status] = await once(child, "close");
  const seconds = (performance.now() - started) / 1000;
  if (sink !== "pipe") closeSync(sink);

  const lines = log.trimEnd().split("\n");
  const [kibibytes, user, system] = isBare ? [NaN, NaN, NaN] : lines.pop()!.split(" ").map(Number);
  if (status === 0 && await fed !== false) {
    return { seconds, cpu: user + system, peak: kibibytes * 1024 };
  }
  throw new Error(`${command.slice(0, 8).join(" ")} failed:\n${lines.slice(-10).join("\n")}`);
}

/** What a command prints. */
export async function output(command: Command, options?: RunOptions): Promise<string> {
  const chunks: Uint8Array[] = [];
  await run(command, { ...options, stdout: (chunk) => chunks.push(chunk) });
  return Buffer.concat(chunks).toString();
}
