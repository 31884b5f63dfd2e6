// The script of each worker thread. Its first message names the kind of task; see workers.ts.

import { GenoseekError } from "../base/errors.ts";
import type { Reply, Run } from "../runtime/pool.ts";

const scope = globalThis as unknown as {
  onmessage: (event: MessageEvent) => void;
  postMessage(reply: Reply<unknown>, transfer?: ArrayBuffer[]): void;
};

scope.onmessage = async ({ data: name }) => {
  const run =
    (name === "encode"
      ? (await import("../write/encode_task.ts")).run
      : await (await import("../read/decode_task.ts")).load()) as Run<unknown, unknown>;
  scope.onmessage = ({ data: task }) => {
    try {
      const { result, transfer } = run(task);
      scope.postMessage({ result }, transfer);
    } catch (error) {
      const code = error instanceof GenoseekError ? error.code : undefined;
      scope.postMessage({ error: { code, message: (error as Error).message } });
    }
  };
  scope.postMessage(null);
};
