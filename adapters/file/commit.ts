import type { Stats } from "node:fs";
import { call, createFile, fs, type NewFile } from "../../src/runtime/files.ts";
import { builtin } from "../../src/runtime/host.ts";
import { changed, exists } from "../../src/storage/failures.ts";
import { sleep } from "../../src/runtime/schedule.ts";
import { codeOf, versionOf } from "./system.ts";

const WRITING = ".tmp";
const CLAIMING = ".claim";

/** A new file beside its destination, and the ways to put it in place. */
export class Draft {
  readonly path: string;
  readonly #name: string;
  readonly #destination: string;
  readonly #folder: string;
  /**
   * How the name of every draft for this destination begins. It is in lower case, so that writers
   * find each other's drafts where the file system ignores case.
   */
  readonly #prefix: string;
  readonly #claim: string;

  /** `name` is the destination as the user gave it, before links were followed. */
  constructor(name: string, destination: string) {
    const { basename, dirname } = builtin("node:path")!;
    this.#name = name;
    this.#destination = destination;
    this.#folder = dirname(destination);
    this.#prefix = `.${
      basename(destination).toLowerCase().replace(/[^\w.-]/g, "").slice(0, 64)
    }.genoseek-`;
    const random = Date.now().toString(36) + Math.random().toString(36).slice(2);
    this.path = `${this.#folder}/${this.#prefix}${random}${WRITING}`;
    this.#claim = `${this.#folder}/${this.#prefix}${random}${CLAIMING}`;
  }

  open(old: Stats | undefined): NewFile {
    // Renaming needs Deno's read permission. This call fails now if that is missing, not at the end.
    fs().lstatSync(this.path, { throwIfNoEntry: false });
    return createFile(this.path, old);
  }

  /** Gives the draft the destination's name, and fails if that name is taken. */
  create(): void {
    try {
      return fs().linkSync(this.path, this.#destination);
    } catch (error) {
      if (codeOf(error) === "EEXIST") throw exists(this.#name);
    }
    // Where there are no hard links, an empty file reserves the name, and the draft is renamed over
    // it.
    try {
      fs().closeSync(fs().openSync(this.#destination, "wx"));
    } catch (error) {
      throw codeOf(error) === "EEXIST" ? exists(this.#name) : error;
    }
    try {
      fs().renameSync(this.path, this.#destination);
    } catch (error) {
      fs().unlinkSync(this.#destination);
      throw error;
    }
  }

  /**
   * Replaces the destination, if it is still `version` where that is given.
   *
   * A lock could outlive a killed process, and no time-out can tell that from a paused one. So a
   * writer renames its draft to a claim, renames all other claims back, checks the version, and
   * renames its claim into place. Of two writers at least one sees the other's claim. That other
   * has then either finished, which the check finds, or has lost its claim and starts again.
   */
  async replace(version: string | undefined, signal: AbortSignal): Promise<void> {
    for (let round = 1;; round++) {
      fs().renameSync(this.path, this.#claim);
      try {
        this.#revokeOtherClaims();
      } catch (error) {
        // An unconditional write should not need the right to list the folder.
        if (version !== undefined || codeOf(error) !== "EACCES") throw error;
      }
      if (version !== undefined) {
        const now = fs().statSync(this.#destination, { throwIfNoEntry: false });
        if (!now || versionOf(now) !== version) throw changed(this.#name);
      }
      if (renameIfThere(this.#claim, this.#destination)) return;
      await sleep(Math.random() * Math.min(2 ** round, 200), signal);
    }
  }

  #revokeOtherClaims(): void {
    for (const entry of fs().readdirSync(this.#folder)) {
      const path = `${this.#folder}/${entry}`;
      if (entry.startsWith(this.#prefix) && entry.endsWith(CLAIMING) && path !== this.#claim) {
        renameIfThere(path, path.slice(0, -CLAIMING.length) + WRITING);
      }
    }
  }

  /** Removes whichever of its names the draft still has. */
  discard(): void {
    for (const path of [this.#claim, this.path]) {
      try {
        fs().unlinkSync(path);
      } catch {
        // It is gone already, or the error that led here is the one to report.
      }
    }
  }

  /** Makes the new name survive a power cut. */
  async syncFolder(): Promise<void> {
    try {
      await sync(this.#folder);
    } catch (error) {
      // Many systems cannot open or sync a folder. Only a failing disk is worth an error.
      if (codeOf(error) === "EIO") throw error;
    }
  }
}

function sync(path: string): Promise<void> {
  const fd = fs().openSync(path, "r");
  return call((done) => fs().fsync(fd, done)).finally(() => fs().closeSync(fd));
}

function renameIfThere(from: string, to: string): boolean {
  try {
    fs().renameSync(from, to);
    return true;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return false;
    throw error;
  }
}
