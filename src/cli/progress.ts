import type { Flags } from "./flags.ts";
import { isTerminal, say, showStatus } from "./terminal.ts";

const BAR = 16;
/** Milliseconds between two drawings. */
const INTERVAL = 100;
/** Milliseconds of work before its rate says anything of the time left. */
const WARM_UP = 1000;

export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return power === 0
    ? `${Math.round(bytes)} B`
    : `${(bytes / 1000 ** power).toFixed(1)} ${"kMGT"[power - 1]}B`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** How far a command has come. A total is undefined where it is not known. */
export interface Status {
  readonly bytes: number;
  readonly totalBytes?: number;
  /** The inputs or samples that have been begun. */
  readonly count?: number;
  readonly totalCount?: number;
}

/** The progress line. Without a total of bytes, the count of inputs gives the share that is done. */
export function statusLine({ bytes, totalBytes, count, totalCount }: Status, ms: number): string {
  const isCounted = count !== undefined && totalCount !== undefined && count <= totalCount;
  const share = totalBytes
    ? Math.min(1, bytes / totalBytes)
    : isCounted && totalCount > 1
    ? Math.max(0, count - 1) / totalCount
    : undefined;
  const facts = [formatSize(bytes), `${formatSize(bytes / Math.max(ms, 1) * 1000)}/s`];
  if (count !== undefined && (count > 1 || (totalCount ?? 0) > 1)) {
    facts.unshift(isCounted ? `${count}/${totalCount} files` : plural(count, "file"));
  }
  if (share === undefined) return facts.join(", ");
  if (share > 0 && ms >= WARM_UP) facts.push(`${formatTime(ms * (1 - share) / share)} left`);
  const bar = "#".repeat(share * BAR).padEnd(BAR, ".");
  return `[${bar}] ${Math.floor(share * 100)}% ${facts.join(", ")}`;
}

function formatTime(ms: number): string {
  const seconds = Math.ceil(ms / 1000);
  if (seconds < 100) return `${seconds} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 100 ? `${minutes} min` : `${(minutes / 60).toFixed(1)} h`;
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

  update(bytes: number, totalBytes?: number, count?: number, totalCount?: number): void {
    if (!this.#visible) return;
    const now = performance.now();
    if (now - this.#drawn < INTERVAL) return;
    this.#drawn = now;
    showStatus(statusLine({ bytes, totalBytes, count, totalCount }, now - this.#start));
  }

  finish(summary: string): void {
    if (!this.#quiet) {
      say(`${summary} in ${((performance.now() - this.#start) / 1000).toFixed(2)} s`);
    }
  }
}
