// The script of the thread that packs while another uploads; see thread.ts.
import type { Summary } from "../api.ts";
import { untilAborted } from "../iterate.ts";
import { garbageCollector } from "../storage/garbage.ts";
import { failureOf, type Job, type Order, type Report } from "./messages.ts";
import { packAnew } from "./packing.ts";

const scope = globalThis as unknown as {
  onmessage: (event: MessageEvent<Order>) => void;
  postMessage(report: Report): void;
};

const stop = new AbortController();
/** The offset up to which the ring may be written over. */
let freed = 0;
let wake = (): void => {};

scope.onmessage = ({ data: order }) => {
  if (order === "stop") stop.abort();
  else if (typeof order === "number") {
    freed = order;
    wake();
  } else {
    pack(order).then(
      (summary) => scope.postMessage({ summary }),
      (error) => scope.postMessage({ failure: failureOf(error) }),
    );
  }
};

async function pack({ input, settings, options, ring }: Job): Promise<Summary> {
  const { signal } = stop;
  const { pieces, sizeHint, summary, close } = await packAnew(input, settings, {
    ...options,
    signal,
    onNote: (note) => scope.postMessage({ note }),
    onProgress: (progress) => scope.postMessage({ progress }),
  });
  try {
    scope.postMessage({ planned: { sizeHint } });
    const collect = garbageCollector({ wait: false });
    let offset = 0;
    for await (let rest of pieces) {
      collect(rest.length);
      while (rest.length > 0) {
        const at = offset % ring.length, length = Math.min(rest.length, ring.length - at);
        while (offset + length - freed > ring.length) {
          await untilAborted(new Promise<void>((resolve) => wake = resolve), signal);
        }
        ring.set(rest.subarray(0, length), at);
        scope.postMessage({ piece: length });
        offset += length;
        rest = rest.subarray(length);
      }
    }
    return summary();
  } finally {
    await close();
  }
}
