import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { delimiter, join } from "node:path";
import process from "node:process";
import type { Command } from "./run.ts";
import { BUN, DENO, inRepository } from "./runtimes.ts";

export const CORES: number = availableParallelism();

/** Each program, and the Debian package that has it. tools/ceph-s3 installs Ceph itself. */
const DEBIAN: Record<string, string> = {
  "7z": "p7zip-full",
  bgzip: "tabix",
  blastn: "ncbi-blast+",
  bzip2: "bzip2",
  python3: "python3",
  samtools: "samtools",
  seqkit: "seqkit",
  time: "time",
  xzcat: "xz-utils",
  zstd: "zstd",
};

/** Peers that no registry has: they are measured where they are on the PATH. */
const OPTIONAL: Record<string, string[]> = {
  AGC: ["agc"],
  FFC: ["ffc"],
  MBGC: ["mbgc"],
  NAF: ["ennaf", "unnaf"],
};

const VERSIONS: Record<string, Command> = {
  Bun: [BUN.program, "--version"],
  Deno: [DENO.program, "--version"],
  Node: ["node", "--version"],
  zstd: ["zstd", "--version"],
  bgzip: ["bgzip", "--version"],
  samtools: ["samtools", "--version"],
  blastn: ["blastn", "-version"],
  seqkit: ["seqkit", "version"],
  NAF: ["ennaf", "--version"],
  FFC: ["ffc", "--version"],
  AGC: ["agc"],
  MBGC: ["mbgc", "-v"],
  Ceph: ["radosgw", "--version"],
};

function onPath(program: string): boolean {
  return process.env.PATH!.split(delimiter).some((folder) => existsSync(join(folder, program)));
}

export const ABSENT: readonly string[] = Object.keys(OPTIONAL)
  .filter((name) => !OPTIONAL[name].every(onPath));

export function installPeers(): void {
  const install = (...command: string[]): void =>
    void execFileSync(command[0], command.slice(1), { cwd: inRepository(""), stdio: [0, 2, 2] });
  const missing = Object.keys(DEBIAN).filter((program) => !onPath(program));
  if (missing.length > 0) {
    const apt = [...process.getuid?.() ? ["sudo"] : [], "apt-get", "-o", "DPkg::Lock::Timeout=600"];
    install(...apt, "update");
    install(...apt, "install", "-y", "--no-install-recommends", ...missing.map((p) => DEBIAN[p]));
  }
}

function versionOf(name: string): string | undefined {
  const [program, ...words] = VERSIONS[name];
  const { stdout, stderr } = spawnSync(program, words, { encoding: "utf8" });
  return /\d+(\.\d+)+/.exec(`${stdout} ${stderr}`)?.[0];
}

/** The hardware, and the version of each tool that `text` names and that could be run. */
export function describeMachine(text: string): string {
  const tools = Object.keys(VERSIONS)
    .filter((name) => name === "Bun" || text.includes(name) && !ABSENT.includes(name))
    .map((name) => `${name} ${versionOf(name)}`);
  return `Measured on ${CORES} cores of ${cpus()[0].model.trim()}; ${tools.join(", ")}.`;
}
