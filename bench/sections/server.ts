import { Agent, get, type IncomingMessage } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { bodyOf } from "../../tests/support/loopback.ts";
import { packChrX } from "../chr_x.ts";
import { randomRegions, type Region } from "../regions.ts";
import {
  count,
  duration,
  flatGoal,
  type Goal,
  goal,
  megabytes,
  quarterPeaks,
  type Report,
} from "../report.ts";
import { RUNTIMES } from "../runtimes.ts";
import { scaled } from "../scale.ts";
import { scratch, TMPFS } from "../scratch.ts";
import { type Server, startServe } from "../serve_process.ts";

const [CONNECTIONS, SECONDS] = [64, scaled(12)];
/** Seconds for the cache to fill, which would otherwise pass for growth. */
const WARM_UP = scaled(4);

/** Keeps every connection busy. A wrong answer is an error, like a failed one. */
async function load(server: Server, regions: readonly Region[], seconds: number) {
  const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  const [waits, memory]: number[][] = [[], []];
  let [next, errors] = [0, 0];
  const deadline = performance.now() + seconds * 1000;

  async function isRight({ text, bases }: Region): Promise<boolean> {
    const url = `${server.url}/samples/chrX/sequence?region=${text}`;
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      get(url, { agent }, resolve).on("error", reject);
    });
    return `${await bodyOf(response)}` === bases && response.statusCode === 200;
  }
  async function ask(): Promise<void> {
    for (let began; (began = performance.now()) < deadline;) {
      if (!await isRight(regions[next++ % regions.length]).catch(() => false)) errors++;
      waits.push((performance.now() - began) / 1000);
    }
  }
  async function watch(): Promise<void> {
    while (await sleep(100, performance.now() < deadline)) memory.push(server.memory());
  }

  await Promise.all([watch(), ...Array.from({ length: CONNECTIONS }, ask)]);
  agent.destroy();
  return { waits: waits.sort((a, b) => a - b), memory, errors };
}

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const { archive, contig } = await packChrX(out);
  const regions = randomRegions(contig, 100_000, 1);
  const rows = [
    ["Runtime", "Requests a second", "99th percentile", "Memory: 1st quarter", "2nd", "3rd", "4th"],
  ];
  const goals: Goal[] = [];
  for (const { name, genoseek } of RUNTIMES) {
    using server = await startServe(genoseek("serve", archive, "--port", "0"));
    const early = await load(server, regions, WARM_UP);
    const { waits, memory, errors } = await load(server, regions, SECONDS);
    const slow = duration(waits[Math.floor(waits.length * 0.99)]);
    rows.push([name, count(waits.length / SECONDS), slow, ...quarterPeaks(memory).map(megabytes)]);
    goals.push(
      goal(`${name}: errors`, early.errors + errors, "at most", 0, count),
      flatGoal(name, memory),
    );
  }
  const caption =
    `\`serve\`, asked for random 1 kb regions of chrX on ${CONNECTIONS} connections ` +
    `for ${SECONDS} s after a warm-up, by a client that shares its cores:`;
  return { tables: [{ caption, rows }], goals };
}
