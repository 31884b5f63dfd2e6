import assert from "node:assert/strict";
import { Agent, get, type IncomingMessage } from "node:http";
import { bodyOf } from "../../tests/support/loopback.ts";
import { GENOSEEK } from "../compressors.ts";
import { genome } from "../corpus.ts";
import { scaled } from "../options.ts";
import { randomRegions, type Region, regionText } from "../regions.ts";
import { count, duration, megabytes, type Report } from "../report.ts";
import { RUNTIMES } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";
import { type Server, startServe } from "../serve_process.ts";

const [CONNECTIONS, SECONDS] = [64, scaled(5)];
/** Seconds for the cache to fill and the code to be compiled. */
const WARM_UP = scaled(2);

/** Keeps every connection busy, checks each answer, and returns the waits in order of length. */
async function load(
  server: Server,
  regions: readonly Region[],
  seconds: number,
): Promise<number[]> {
  const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  const waits: number[] = [];
  const deadline = performance.now() + seconds * 1000;
  let next = 0;

  async function ask(): Promise<void> {
    for (let began; (began = performance.now()) < deadline;) {
      const region = regions[next++ % regions.length];
      const url = `${server.url}/samples/chrX/sequence?region=${regionText(region)}`;
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        get(url, { agent }, resolve).on("error", reject);
      });
      assert.equal(`${await bodyOf(response)}`, region.bases, url);
      waits.push((performance.now() - began) / 1000);
    }
  }

  await Promise.all(Array.from({ length: CONNECTIONS }, ask)).finally(() => agent.destroy());
  return waits.sort((a, b) => a - b);
}

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const [files, archive] = [[genome("chrX")], out.file("a.gsk")];
  await GENOSEEK.pack(files, archive);
  const regions = randomRegions(files, 100_000);
  const rows = [["Runtime", "Requests a second", "99th percentile", "Peak memory"]];
  for (const { name, genoseek } of RUNTIMES) {
    using server = await startServe(genoseek("serve", archive, "--port", "0"));
    await load(server, regions, WARM_UP);
    const waits = await load(server, regions, SECONDS);
    const slow = duration(waits[Math.floor(waits.length * 0.99)]);
    rows.push([name, count(waits.length / SECONDS), slow, megabytes(server.peak())]);
    console.log(`  ${rows.at(-1)!.join(" | ")}`);
  }
  const caption =
    `\`serve\`, asked for random 1 kb regions of chrX on ${CONNECTIONS} connections ` +
    `for ${SECONDS} s after a warm-up, by a client that shares its cores:`;
  return { tables: [{ caption, rows }], goals: [] };
}
