import { nextTurn } from "../runtime/schedule.ts";
import type { Region } from "../base/types.ts";

type Read = (region: Region) => Promise<string>;

/** The most regions that are under way at once, or that are read before timers get a turn. */
const BATCH = 1024;

/** For a remote archive, where reads that are made together share requests. */
export async function readAtOnce(regions: readonly Region[], read: Read): Promise<string[]> {
  const texts: string[] = [];
  for (let at = 0; at < regions.length; at += BATCH) {
    if (at > 0) await new Promise<void>(nextTurn);
    texts.push(...await Promise.all(regions.slice(at, at + BATCH).map(read)));
  }
  return texts;
}

/**
 * For a local one, where no read waits, and many at once would only keep their garbage alive. They
 * go by position, so that the regions of a frame follow each other, whatever the cache holds.
 */
export async function readInTurn(regions: readonly Region[], read: Read): Promise<string[]> {
  const order = regions.map((_, i) => i).sort((a, b) => byPosition(regions[a], regions[b]));
  const texts = regions.map(() => "");
  for (let done = 0; done < order.length; done++) {
    if (done > 0 && done % BATCH === 0) await new Promise<void>(nextTurn);
    texts[order[done]] = await read(regions[order[done]]);
  }
  return texts;
}

function byPosition(a: Region, b: Region): number {
  return compare(a.sample ?? "", b.sample ?? "") || compare(a.contig, b.contig) ||
    (a.start ?? 0) - (b.start ?? 0);
}

function compare(a: string | number, b: string | number): number {
  return a === b ? 0 : a < b ? -1 : 1;
}
