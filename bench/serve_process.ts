import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { type Command, ENV } from "./run.ts";
import { cleanUp } from "./scratch.ts";

export interface Server extends Disposable {
  readonly url: string;
  /** Resident bytes. */
  memory(): number;
  /** The most that it has had since it started. */
  peak(): number;
  /** The seconds of processor time that it has taken. */
  cpu(): number;
}

/** Starts `serve`, and waits until it listens. */
export async function startServe([program, ...words]: Command): Promise<Server> {
  const child = spawn(program, words, { env: ENV, stdio: ["ignore", "ignore", "pipe"] });
  const stop = cleanUp(() => child.kill("SIGKILL"));
  const url = await new Promise<string>((resolve, reject) => {
    let log = "";
    child.on("close", () => reject(new Error(`serve ended: ${log}`)));
    child.stderr.on("data", (chunk) => {
      const found = /(http:\/\/127\.0\.0\.1:\d+)\D/.exec(log += chunk);
      if (found) resolve(found[1]);
    });
  });
  function status(field: string): number {
    const text = readFileSync(`/proc/${child.pid}/status`, "utf8");
    return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(text)![1]) * 1024;
  }
  function cpu(): number {
    const fields = readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ")[1].split(" ");
    return (Number(fields[11]) + Number(fields[12])) / 100;
  }
  return { url, cpu, memory: () => status("VmRSS"), peak: () => status("VmHWM"), ...stop };
}
