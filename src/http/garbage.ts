import { garbageCollector } from "../runtime/garbage.ts";

/** About how many bytes of garbage each kind of work leaves behind. */
export const GARBAGE = { byteSent: 3, request: 32 << 10, region: 4 << 10, contig: 40 } as const;

/** Counts the garbage of all handlers. Left alone, Bun lets several hundred megabytes pile up. */
export const noteGarbage: (bytes: number) => void = garbageCollector({ interval: 24 << 20 });
