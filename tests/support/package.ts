import { cpSync, existsSync, mkdirSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { ROOT, succeed } from "./processes.ts";

/** The paths of the Nodes to test: those listed in GENOSEEK_TEST_NODES, or the one on the PATH. */
export const NODES: string[] = process.env.GENOSEEK_TEST_NODES?.split(delimiter) ??
  [(await succeed(["node", "-p", "process.execPath"])).trim()];

export const NPM_INSTALL = ["npm", "install", "--prefer-offline", "--no-audit", "--no-fund"];

/** Copies the checkout's own files to `path`, as a fresh clone would have them. */
export async function copyCheckout(path: string): Promise<void> {
  const listed = await succeed([
    "git",
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  ], { cwd: ROOT });
  mkdirSync(path);
  for (const file of listed.split("\0")) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(path, file));
  }
}

/** Runs `npm pack` on a copy of the checkout inside `folder`, and returns the tarball's path. */
export async function packTarball(folder: string): Promise<string> {
  const cwd = join(folder, "copy");
  await copyCheckout(cwd);
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
  return join(cwd, (await succeed(["npm", "pack", "--silent"], { cwd })).trim());
}
