import type { Flags } from "./flags.ts";
import { isTerminal, say, showStatus } from "./terminal.ts";

const BAR = 24;
/** Milliseconds between two drawings. */
const INTERVAL = 100;

export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return power === 0
    ? `${Math.round(bytes)} B`
    : `${(bytes / 1000 ** power).toFixed(1)} ${"kMGT"[power - 1]}B`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A progress bar where standard error is a terminal, then a one-line summary. */
export class Meter {
  readonly #start = performance.now();
  readonly #quiet: boolean;
  readonly #visible: boolean;
  #drawn = -Infinity;

  constructor({ quiet = false }: Flags) {
    this.#quiet = quiet;
    this.#visible = !quiet && isTerminal(2);
  }

  update(done: number, total?: number): void {
    const now = performance.now();
    if (!this.#visible || now - this.#drawn < INTERVAL) return;
    this.#drawn = now;
    const share = total ? Math.min(1, done / total) : undefined;
    const bar = share === undefined
      ? ""
      : `[${"#".repeat(share * BAR).padEnd(BAR, ".")}] ${Math.floor(share * 100)}% `;
    showStatus(`${bar}${formatSize(done)}, ${formatSize(done / (now - this.#start) * 1000)}/s`);
  }

  finish(summary: string): void {
    if (!this.#quiet) {
      say(`${summary} in ${((performance.now() - this.#start) / 1000).toFixed(2)} s`);
    }
  }
}
