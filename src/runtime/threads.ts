import { builtin, isGranted, isNode } from "./host.ts";

/** The other end of a channel between two threads. */
export interface Port {
  /** The buffers in `transfer` move to the other thread, and are empty here afterwards. */
  postMessage(message: unknown, transfer: ArrayBuffer[]): void;
}

export interface Thread extends Port {
  terminate(): void;
}

export function coreCount(): number {
  return globalThis.navigator?.hardwareConcurrency ?? builtin("node:os")?.availableParallelism() ??
    1;
}

/**
 * The script `NAME_worker` that lies beside the module `NAME_task`, given that module's URL.
 * Undefined in a bundle, which has no such script.
 */
export function workerScript(taskModule: string | undefined): URL | undefined {
  // The script has the same extension: .ts in a checkout, .js in the package.
  const script = taskModule?.replace(/^(file:.*)_task(\.[jt]s)$/, "$1_worker$2");
  return script === taskModule ? undefined : new URL(script!);
}

/** Undefined where there are no threads, or where starting one would need a permission. */
export function startThread<Message>(
  script: URL,
  onMessage: (message: Message) => void,
  onError: (problem: string) => void,
): Thread | undefined {
  try {
    if (!isGranted({ name: "read", path: script })) return undefined;
    if (isNode) {
      // The parent's own options, such as --eval, must not apply to the script.
      return new (builtin("node:worker_threads")!.Worker)(script, { execArgv: [] })
        .on("message", onMessage)
        .on("error", (error: Error) => onError(error.message));
    }
    const worker = new Worker(script, { type: "module" });
    worker.onmessage = ({ data }) => onMessage(data);
    worker.onerror = (event) => {
      event.preventDefault();
      onError(event.message);
    };
    return worker;
  } catch {
    return undefined;
  }
}

/** For a worker's script: listens to the thread that started it, and returns the way to answer. */
export function listenToParent<Message>(onMessage: (message: Message) => void): Port {
  if (isNode) return builtin("node:worker_threads")!.parentPort!.on("message", onMessage);
  const scope = globalThis as unknown as Port & { onmessage(event: MessageEvent): void };
  scope.onmessage = ({ data }) => onMessage(data);
  return scope;
}
