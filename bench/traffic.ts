// What a reader asks of a web server.

import { createReadStream, statSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { listen, parseRange } from "../tests/support/loopback.ts";
import { runChecked } from "./check.ts";
import { median } from "./race.ts";
import { digestOfRegions, type Region, regionText } from "./regions.ts";
import { count, kibibytes } from "./report.ts";
import { BUN, type Runtime } from "./runtimes.ts";

/** Milliseconds with no new request, after which the client is taken to be waiting for answers. */
const QUIET = 25;

export interface Traffic {
  readonly trips: number;
  readonly requests: number;
  readonly bytes: number;
  /** How many of those bytes had been fetched before. */
  readonly repeated: number;
}

/**
 * Serves `archive` while `read` runs. The server holds requests until the client falls quiet and then
 * answers them together, so each such batch is one round trip. A busy machine can only add trips.
 */
export async function trafficOf(
  archive: string,
  read: (url: string) => Promise<unknown>,
): Promise<Traffic> {
  const { size } = statSync(archive);
  const ranges: number[][] = [];
  const held: (() => void)[] = [];
  let timer: ReturnType<typeof setTimeout> | undefined;
  let trips = 0;
  await using server = await listen(async (request, response) => {
    await new Promise<void>((release) => {
      held.push(release);
      clearTimeout(timer);
      timer = setTimeout(() => {
        trips++;
        for (const each of held.splice(0)) each();
      }, QUIET);
    });
    const range = parseRange(request.headers.range, size);
    if (!range || request.method !== "GET") return response.writeHead(400).end();
    ranges.push(range);
    const [start, end] = range;
    response.writeHead(206, {
      "etag": '"1"',
      "content-length": end - start,
      "content-range": `bytes ${start}-${end - 1}/${size}`,
    });
    await pipeline(
      createReadStream(archive, { start, end: end - 1, highWaterMark: 1 << 20 }),
      response,
    );
  });
  await read(`${server.url}/a.gsk`);

  let [bytes, repeated, reached] = [0, 0, 0];
  for (const [start, end] of ranges.sort(([a], [b]) => a - b)) {
    bytes += end - start;
    repeated += Math.max(0, Math.min(end, reached) - start);
    reached = Math.max(reached, end);
  }
  return { trips, requests: ranges.length, bytes, repeated };
}

/** The median and the worst of each quantity. */
export type Spread = Record<"median" | "worst", Traffic>;

export function spreadOf(reads: readonly Traffic[]): Spread {
  const summary = (of: (values: number[]) => number): Traffic => ({
    trips: of(reads.map(({ trips }) => trips)),
    requests: of(reads.map(({ requests }) => requests)),
    bytes: of(reads.map(({ bytes }) => bytes)),
    repeated: of(reads.map(({ repeated }) => repeated)),
  });
  return { median: summary(median), worst: summary((values) => Math.max(...values)) };
}

/** Reads each region with a new process, and checks its bases. */
export async function coldRegions(
  archive: string,
  regions: readonly Region[],
  runtime: Runtime = BUN,
): Promise<Spread> {
  const reads = [];
  for (const region of regions) {
    const words = ["-s", region.sample, regionText(region)];
    reads.push(
      await trafficOf(
        archive,
        (url) => runChecked(runtime.genoseek("get", url, ...words), digestOfRegions([region])),
      ),
    );
  }
  return spreadOf(reads);
}

export const SPREAD_HEADING = ["Round trips", "Worst", "Requests", "Worst", "Fetched", "Worst"];

export function spreadCells({ median, worst }: Spread): string[] {
  return [
    ...[median.trips, worst.trips, median.requests, worst.requests].map(count),
    ...[median.bytes, worst.bytes].map(kibibytes),
  ];
}
