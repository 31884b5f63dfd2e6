// The one way in which work goes to other threads. A worker says once that it is ready, and then
// answers each task, in order, with a result or an error.
import { type ErrorCode, GenoseekError } from "../base/errors.ts";
import { nextTurn } from "./schedule.ts";
import { coreCount, listenToParent, startThread, type Thread } from "./threads.ts";

/** Tasks and results keep their large arrays in the buffer of `text`, which moves with them. */
interface Movable {
  readonly text: Uint8Array;
}

export type Run<Task, Result> = (task: Task) => Result;

type Reply<Result> = "ready" | { result: Result } | { code?: ErrorCode; message: string };

interface Waiting<Task, Result> {
  readonly task: Task;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

interface Worker<Task, Result> {
  readonly thread: Thread;
  readonly sent: Waiting<Task, Result>[];
  isReady: boolean;
}

/**
 * One more worker starts for each this much work, since less is done before a worker has started.
 * Work is counted in original bytes, times the time that each takes against packing one genome.
 */
const WORK_PER_WORKER = 192 << 20;
/** Where the caller has asked for threads, they start sooner. */
const WORK_PER_ASKED_WORKER = 16 << 20;
/** A task of fewer bytes costs less to do than to send. */
const MIN_TASK = 64 << 10;
/** A worker is kept this many tasks ahead, since it is fed only between the main thread's own. */
const BACKLOG = 3;
/** Idle workers stop after this many milliseconds, so that they never keep a program running. */
const IDLE = 250;

/** The whole of a worker's script: runs the tasks that a `WorkerPool` sends. */
export function serveTasks<Task, Result extends Movable>(run: Run<Task, Result>): void {
  const parent = listenToParent((task: Task) => {
    try {
      const result = run(task);
      parent.postMessage({ result }, [result.text.buffer as ArrayBuffer]);
    } catch (error) {
      const code = error instanceof GenoseekError ? error.code : undefined;
      parent.postMessage({ code, message: (error as Error).message }, []);
    }
  });
  parent.postMessage("ready", []);
}

/** Runs tasks on this thread and on up to `threads - 1` workers, where those can be had. */
export class WorkerPool<Task extends Movable, Result> {
  readonly #run: Run<Task, Result>;
  readonly #mostWorkers: number;
  readonly #workPerWorker: number;
  readonly #queue: Waiting<Task, Result>[] = [];
  /** Undefined once a worker has failed to start. */
  #script: URL | undefined;
  #workers: Worker<Task, Result>[] = [];
  /** The work of all tasks since the pool was last idle. */
  #work = 0;
  #isScheduled = false;
  #idle: ReturnType<typeof setTimeout> | undefined;

  /** `script` must call `serveTasks` with the same function as `run`. */
  constructor(script: URL | undefined, run: Run<Task, Result>, threads: number | undefined) {
    this.#script = script;
    this.#run = run;
    this.#mostWorkers = (threads ?? Math.min(16, coreCount())) - 1;
    this.#workPerWorker = threads === undefined ? WORK_PER_WORKER : WORK_PER_ASKED_WORKER;
  }

  /** How many tasks to have under way, so that no thread waits for work. */
  get depth(): number {
    return Math.min(1 + this.#workers.length * 2 * BACKLOG, 48);
  }

  /** Starts the workers that this much work deserves. */
  expect(work: number): void {
    const wanted = Math.min(this.#mostWorkers, Math.floor(work / this.#workPerWorker));
    while (this.#script && this.#workers.length < wanted) this.#start(this.#script);
  }

  /** `effort` is the work that each byte of the task's text stands for. */
  run(task: Task, effort: number): Promise<Result> {
    clearTimeout(this.#idle);
    return new Promise((resolve, reject) => {
      if (task.text.length < MIN_TASK) this.#runHere({ task, resolve, reject });
      else {
        this.expect(this.#work += task.text.length * effort);
        this.#queue.push({ task, resolve, reject });
      }
      this.#dispatch();
    });
  }

  close(): void {
    clearTimeout(this.#idle);
    this.#work = 0;
    for (const worker of this.#workers) {
      this.#drop(worker, new GenoseekError("invalid-argument", "the archive is closed"));
    }
  }

  #start(script: URL): void {
    const onReply = (reply: Reply<Result>): void => {
      if (reply === "ready") worker.isReady = true;
      else if ("result" in reply) worker.sent.shift()?.resolve(reply.result);
      else {
        const { code, message } = reply;
        worker.sent.shift()?.reject(code ? new GenoseekError(code, message) : new Error(message));
      }
      this.#dispatch();
    };
    // A worker that cannot start has been sent no task, so this thread simply does all the work.
    const thread = startThread(script, onReply, (problem) => {
      this.#drop(worker, new GenoseekError("io", `a worker thread failed: ${problem}`));
      this.#script = undefined;
    });
    const worker: Worker<Task, Result> = { thread: thread!, sent: [], isReady: false };
    if (thread) this.#workers.push(worker);
    else this.#script = undefined;
  }

  #drop(worker: Worker<Task, Result>, error: GenoseekError): void {
    this.#workers = this.#workers.filter((other) => other !== worker);
    worker.thread.terminate();
    for (const { reject } of worker.sent.splice(0)) reject(error);
  }

  #dispatch(): void {
    for (const { thread, sent, isReady } of this.#workers) {
      while (isReady && sent.length < BACKLOG && this.#queue.length > 0) {
        const waiting = this.#queue.shift()!;
        sent.push(waiting);
        thread.postMessage(waiting.task, [waiting.task.text.buffer as ArrayBuffer]);
      }
    }
    if (this.#queue.length > 0 && !this.#isScheduled) {
      this.#isScheduled = true;
      // One task for each turn of the event loop, so that replies and signals are heard between.
      nextTurn(() => {
        this.#isScheduled = false;
        const waiting = this.#queue.shift();
        if (waiting) this.#runHere(waiting);
        this.#dispatch();
      });
    }
    const isIdle = this.#queue.length === 0 && this.#workers.every(({ sent }) => sent.length === 0);
    if (isIdle && this.#workers.length > 0) {
      clearTimeout(this.#idle);
      this.#idle = setTimeout(() => this.close(), IDLE);
    }
  }

  #runHere({ task, resolve, reject }: Waiting<Task, Result>): void {
    try {
      resolve(this.#run(task));
    } catch (error) {
      reject(error);
    }
  }
}
