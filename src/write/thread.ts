// Packing on a thread of its own. Loading an SDK, hashing parts and sending them take longer than
// packing does, and cannot leave the thread that has the client.
import { statusOf } from "../../adapters/file/system.ts";
import type { CompressOptions, Summary } from "../api/options.ts";
import type { Input, Inputs } from "../inputs/types.ts";
import type { Settings } from "./settings.ts";
import { GenoseekError } from "../base/errors.ts";
import { untilAborted } from "../base/iterate.ts";
import { compileSparingly, startWorker } from "../runtime/host.ts";
import { turnIfDue } from "../runtime/schedule.ts";
import { errorOf, type Order, type Report } from "./messages.ts";
import type { Packing } from "../api/packing.ts";

/** Bytes. Only tests change them. */
export const sizes = {
  /** A smaller file is packed before a thread has paid for its start. */
  leastInput: 32 << 20,
  /** How far the thread may be ahead of the upload. */
  ring: 16 << 20,
};

/**
 * Undefined unless the job is one large local file, which any thread can read, and is light work.
 * Heavier work is shared among all threads by the pipeline itself.
 */
export function startThread(
  inputs: Inputs,
  settings: Settings,
  options: CompressOptions,
): PackingThread | undefined {
  const { codec, level, threads } = settings;
  const cores = threads ?? globalThis.navigator?.hardwareConcurrency ?? 1;
  if (cores < 2 || codec !== "dna" || level > 3) return undefined;
  const input = loneLargeFile(inputs);
  const worker = input && startWorker(import.meta.url, "thread");
  if (!worker) return undefined;
  // The SDK's code runs a few times for each part, and compiling it would slow the worker.
  compileSparingly();
  try {
    const rest = { ...settings, threads: threads && threads - 1 };
    return new PackingThread(worker, input, rest, options);
  } catch {
    // An option that cannot be sent is a wrong one, which the usual path will name.
    worker.terminate();
  }
}

function loneLargeFile(inputs: Inputs): Input | undefined {
  const lone = Array.isArray(inputs) && inputs.length === 1 ? inputs[0] : inputs;
  const { location, name } = typeof lone === "string"
    ? { location: lone, name: undefined }
    : Object(lone);
  if (typeof location !== "string" || location.includes("://")) return undefined;
  try {
    const status = statusOf(location);
    return status.isFile() && status.size >= sizes.leastInput ? { location, name } : undefined;
  } catch {
    return undefined;
  }
}

/** One job of worker.ts. The caller's callbacks run on this thread, in step with the pieces. */
export class PackingThread {
  readonly #worker: Worker;
  readonly #options: CompressOptions;
  readonly #ring = new Uint8Array(new SharedArrayBuffer(sizes.ring));
  readonly #reports: Report[] = [];
  /** Resolves when no more reports will come. */
  readonly #ended: Promise<void>;
  #wake = (): void => {};
  #hasStarted = false;
  #isClosed = false;
  #crash: GenoseekError | undefined;
  #summary: Summary | undefined;

  constructor(worker: Worker, input: Input, settings: Settings, options: CompressOptions) {
    this.#worker = worker;
    this.#options = options;
    this.#ended = new Promise((end) => {
      worker.onmessage = ({ data: reports }: MessageEvent<Report[]>) => {
        this.#hasStarted = true;
        this.#reports.push(...reports);
        this.#wake();
        if (reports.some((report) => "summary" in report || "failure" in report)) end();
      };
      worker.onerror = (event) => {
        event.preventDefault();
        this.#crash = new GenoseekError("io", `a worker thread failed: ${event.message}`);
        this.#wake();
        end();
      };
    });
    const { include, password } = options;
    this.#order({ input, settings, options: { include, password }, ring: this.#ring });
  }

  /** As `packAnew`. Undefined if the thread could not start, as where its script is missing. */
  async packing(): Promise<Packing | undefined> {
    const { signal } = this.#options;
    let report: Report;
    try {
      do report = await untilAborted(this.#next(), signal); while (!("planned" in report));
    } catch (error) {
      if (error !== this.#crash || this.#hasStarted) throw error;
      await this.close();
      return undefined;
    }
    const { sizeHint } = report.planned;
    return { pieces: this.#pieces(), sizeHint, summary: () => this.#summary!, close: this.close };
  }

  /** Lets the thread close its files, which ending it would leave open. */
  readonly close = async (): Promise<void> => {
    this.#isClosed = true;
    if (!this.#crash) this.#order("stop");
    await this.#ended;
    this.#worker.terminate();
  };

  async *#pieces(): AsyncGenerator<Uint8Array> {
    for (let offset = 0; !this.#summary;) {
      const report = await this.#next();
      if ("piece" in report) {
        const at = offset % this.#ring.length;
        yield this.#ring.subarray(at, at + report.piece);
        this.#order(offset += report.piece);
        await turnIfDue();
      } else if ("summary" in report) {
        if (report.summary.storedSize === offset) this.#summary = report.summary;
        else throw new GenoseekError("io", "a worker thread's bytes did not all arrive");
      }
    }
  }

  /** The next report that is not for the caller. It throws what went wrong. */
  async #next(): Promise<Report> {
    for (;;) {
      const report = this.#take();
      if (report) return report;
      if (this.#crash) throw this.#crash;
      await new Promise<void>((resolve) => this.#wake = resolve);
    }
  }

  /** As `#next`, among those that have come. The ones before it are passed on to the caller. */
  #take(): Report | undefined {
    for (let report; (report = this.#reports.shift());) {
      this.#options.signal?.throwIfAborted();
      if ("failure" in report) throw errorOf(report.failure);
      if (!("note" in report || "progress" in report)) return report;
      if (this.#isClosed) continue;
      if ("note" in report) this.#options.onNote?.(report.note);
      else this.#options.onProgress?.(report.progress);
    }
  }

  #order(order: Order): void {
    this.#worker.postMessage(order);
  }
}
