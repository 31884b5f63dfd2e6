import { checkWhole, type ErrorCode, GenoseekError } from "../base/errors.ts";
import { startWorker } from "./host.ts";
import { nextTurn, turnIfDue } from "./schedule.ts";

export type Run<Task, Result> = (task: Task) => { result: Result; transfer: ArrayBuffer[] };

/** What a worker sends: nothing once it is ready, then one of these for each task, in order. */
export type Reply<Result> =
  | { result: Result }
  | { error: { code?: ErrorCode; message: string } }
  | null;

interface Waiting<Task, Result> {
  readonly task: Task;
  readonly buffer: ArrayBuffer;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

interface Thread<Task, Result> {
  readonly worker: Worker;
  readonly sent: Waiting<Task, Result>[];
  ready: boolean;
}

/** Some original bytes, and the time that each takes against packing it with the defaults. */
export interface Work {
  readonly bytes: number;
  readonly effort: number;
}

/** One more worker starts for each this much work. Less is done before it has started. */
const WORK_PER_WORKER = 32 << 20;
/** Light work gets the last of the threads that were asked for only when there is this much. */
const LONG_WORK = 384 << 20;
/** Smaller tasks cost less to do than to send. */
const MIN_TASK = 64 << 10;
/** A worker is kept this many tasks ahead, since it is fed only between the main thread's own. */
const BACKLOG = 3;
/** Idle workers stop after this many milliseconds, so that they never keep a program running. */
const IDLE = 250;

export function checkThreads(threads: number | undefined): void {
  if (threads !== undefined) checkWhole("the number of threads", threads, 1, 256);
}

/**
 * Light work is bound by memory, and the runtime's compiler and file threads keep one core busy.
 * There a worker on the last core adds a third to the memory, and slows all but the longest jobs.
 */
function workersFor({ bytes, effort }: Work, threads: number | undefined): number {
  const cores = threads ?? Math.min(16, globalThis.navigator?.hardwareConcurrency ?? 1);
  let most = cores - 1;
  if (effort <= 1 && threads === undefined) most = Math.min(3, cores - 2);
  else if (effort <= 1 && bytes < LONG_WORK) most = cores - 2;
  return Math.min(most, Math.floor(bytes * effort / WORK_PER_WORKER));
}

/** Runs tasks on this thread and on up to `threads - 1` workers, where those can be had. */
export class Workers<Task, Result> {
  readonly #name: string;
  readonly #run: Run<Task, Result>;
  readonly #queue: Waiting<Task, Result>[] = [];
  #threads: Thread<Task, Result>[] = [];
  readonly #threadLimit: number | undefined;
  /** Set once a worker has failed to start. */
  #unavailable = false;
  #bytes = 0;
  #scheduled = false;
  #idle: ReturnType<typeof setTimeout> | undefined;

  /** `name` tells worker.ts which module's `run` to call. */
  constructor(name: "encode" | "decode", run: Run<Task, Result>, threads: number | undefined) {
    this.#name = name;
    this.#run = run;
    this.#threadLimit = threads;
  }

  /** How many tasks to have under way, so that no thread waits for work. */
  get depth(): number {
    return Math.min(1 + this.#threads.length * 2 * BACKLOG, 48);
  }

  /** Starts the workers that this much work deserves. */
  expect(work: Work): void {
    if (work.bytes * work.effort < WORK_PER_WORKER) return;
    const wanted = workersFor(work, this.#threadLimit);
    while (this.#threads.length < wanted && !this.#unavailable) {
      const worker = startWorker(import.meta.url, "pool");
      if (worker) this.#adopt(worker);
      else this.#unavailable = true;
    }
  }

  /** The buffer behind `data` may be moved to a worker, and comes back in the result. */
  run(task: Task, data: Uint8Array, work: Work): Promise<Result> {
    this.#count(work);
    return new Promise((resolve, reject) => {
      const waiting = { task, buffer: data.buffer as ArrayBuffer, resolve, reject };
      if (work.bytes < MIN_TASK) this.#settle(waiting);
      else this.#queue.push(waiting);
      this.#dispatch();
    });
  }

  /** Runs a task on this thread. Timers and signals get a turn first, if one is due. */
  async runHere(task: Task, work: Work): Promise<Result> {
    this.#count(work);
    await turnIfDue();
    this.#dispatch();
    return this.#run(task).result;
  }

  #count({ bytes, effort }: Work): void {
    this.#cancelIdle();
    if (bytes >= MIN_TASK) this.expect({ bytes: this.#bytes += bytes, effort });
  }

  close(): void {
    this.#cancelIdle();
    this.#bytes = 0;
    for (const thread of this.#threads) {
      this.#drop(thread, new GenoseekError("invalid-argument", "the archive is closed"));
    }
  }

  /** Even clearTimeout makes Deno load its timers. */
  #cancelIdle(): void {
    if (this.#idle !== undefined) clearTimeout(this.#idle);
  }

  #adopt(worker: Worker): void {
    const thread: Thread<Task, Result> = { worker, sent: [], ready: false };
    this.#threads.push(thread);
    worker.onmessage = ({ data }: MessageEvent<Reply<Result>>) => {
      if (data === null) thread.ready = true;
      else if ("result" in data) thread.sent.shift()?.resolve(data.result);
      else {
        const { code, message } = data.error;
        thread.sent.shift()?.reject(code ? new GenoseekError(code, message) : new Error(message));
      }
      this.#dispatch();
    };
    // One that cannot start, as in a bundle that lacks its script, has been sent no task.
    worker.onerror = (event) => {
      event.preventDefault();
      this.#drop(thread, new GenoseekError("io", `a worker thread failed: ${event.message}`));
      this.#unavailable = true;
    };
    worker.postMessage(this.#name);
  }

  #drop(thread: Thread<Task, Result>, error: GenoseekError): void {
    this.#threads = this.#threads.filter((other) => other !== thread);
    thread.worker.terminate();
    for (const { reject } of thread.sent.splice(0)) reject(error);
  }

  #dispatch(): void {
    for (const { worker, sent, ready } of this.#threads) {
      while (ready && sent.length < BACKLOG && this.#queue.length > 0) {
        const waiting = this.#queue.shift()!;
        sent.push(waiting);
        worker.postMessage(waiting.task, [waiting.buffer]);
      }
    }
    if (this.#queue.length > 0 && !this.#scheduled) {
      this.#scheduled = true;
      // One task for each turn of the event loop, so that replies and signals are heard between.
      nextTurn(() => {
        this.#scheduled = false;
        const waiting = this.#queue.shift();
        if (waiting) this.#settle(waiting);
        this.#dispatch();
      });
    }
    if (this.#queue.length === 0 && this.#threads.length > 0 && this.#threads.every(isIdle)) {
      this.#cancelIdle();
      this.#idle = setTimeout(() => this.close(), IDLE);
    }
  }

  #settle({ task, resolve, reject }: Waiting<Task, Result>): void {
    try {
      resolve(this.#run(task).result);
    } catch (error) {
      reject(error);
    }
  }
}

function isIdle({ sent }: { sent: readonly unknown[] }): boolean {
  return sent.length === 0;
}
