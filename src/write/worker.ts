// The script of the thread that packs while another uploads; see thread.ts.
import type { Summary } from "../api/options.ts";
import { untilAborted } from "../base/iterate.ts";
import { claimThread, compileSparingly } from "../runtime/host.ts";
import { garbageCollector } from "../runtime/garbage.ts";
import { failureOf, type Job, type Order, type Report } from "./messages.ts";
import { packAnew } from "../api/packing.ts";

const scope = globalThis as unknown as {
  onmessage: (event: MessageEvent<Order>) => void;
  postMessage(reports: Report[]): void;
};

/** Milliseconds. Progress is sent about this often, even where the input gives few bytes. */
const PATIENCE = 50;

const stop = new AbortController();
/** The offset up to which the ring may be written over. */
let freed = 0;
let wake = (): void => {};
// Each message wakes the other thread, which slows the upload, so reports go in batches.
const unsent: Report[] = [];
let unsentBytes = 0;
let lastSent = performance.now();

claimThread();
compileSparingly();

scope.onmessage = ({ data: order }) => {
  if (order === "stop") stop.abort();
  else if (typeof order === "number") {
    freed = order;
    wake();
  } else {
    pack(order).then(
      (summary) => send({ summary }),
      (error) => send({ failure: failureOf(error) }),
    );
  }
};

function sendSoon(report: Report): void {
  unsent.push(report);
  if (performance.now() - lastSent > PATIENCE) send();
}

/** Sends all that waits, and then `last`. */
function send(last?: Report): void {
  if (unsentBytes > 0) unsent.push({ piece: unsentBytes });
  if (last) unsent.push(last);
  if (unsent.length > 0) scope.postMessage(unsent.splice(0));
  unsentBytes = 0;
  lastSent = performance.now();
}

async function pack({ input, settings, options, ring }: Job): Promise<Summary> {
  const { signal } = stop;
  const { pieces, sizeHint, summary, close } = await packAnew(input, settings, {
    ...options,
    signal,
    onNote: (note) => send({ note }),
    onProgress: (progress) => sendSoon({ progress }),
  });
  try {
    send({ planned: { sizeHint } });
    const collect = garbageCollector({ wait: false });
    let offset = 0;
    for await (let rest of pieces) {
      collect(rest.length);
      while (rest.length > 0) {
        const at = offset % ring.length, length = Math.min(rest.length, ring.length - at);
        while (offset + length - freed > ring.length) {
          send();
          await untilAborted(new Promise<void>((resolve) => wake = resolve), signal);
        }
        ring.set(rest.subarray(0, length), at);
        unsentBytes += length;
        if (unsentBytes >= ring.length / 4 || at + length === ring.length) send();
        offset += length;
        rest = rest.subarray(length);
      }
    }
    return summary();
  } finally {
    await close();
  }
}
