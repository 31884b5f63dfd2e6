import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

/** Where big files go. /tmp is often in memory, and /var/tmp is not. */
export const DISK: string = process.env.TMPDIR ?? "/var/tmp";
/** Where timed outputs go, so that the disk's speed is in no figure. */
export const TMPFS: string = existsSync("/dev/shm") ? "/dev/shm" : DISK;

export interface Scratch extends Disposable {
  readonly path: string;
  file(name: string): string;
}

/** Runs `action` when it is disposed of, or else when an interrupt ends the process. */
export function cleanUp(action: () => void): Disposable {
  process.prependOnceListener("exit", action);
  return {
    [Symbol.dispose]() {
      process.off("exit", action);
      action();
    },
  };
}

/** A new folder, deleted when it is disposed of. */
export function scratch(parent: string): Scratch {
  const path = mkdtempSync(join(parent, "genoseek-bench-"));
  return {
    path,
    file: (name) => join(path, name),
    ...cleanUp(() => rmSync(path, { recursive: true, force: true })),
  };
}
