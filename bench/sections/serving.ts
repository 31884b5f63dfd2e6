// The bounds of `serve`: its memory under hard clients and samples, a live archive, and many regions.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { append, pack } from "../../mod.ts";
import { rangeServer } from "../../tests/support/range_server.ts";
import { genome } from "../corpus.ts";
import { randomBases, record } from "../generate.ts";
import { scaled } from "../options.ts";
import { count, duration, type Goal, goal, megabytes, type Report, times } from "../report.ts";
import { run } from "../run.ts";
import { genoseek, inRepository } from "../runtimes.ts";
import { type Scratch, scratch, TMPFS } from "../scratch.ts";
import { type Server, startServe } from "../serve_process.ts";

const STALLED = 256;
const CONTIGS = scaled(3_000_000);
const APPENDS = 30;
const SMALL_REQUEST = "/samples/big/sequence?region=@0:1000001-1001000";

const serve = (archive: string): Promise<Server> =>
  startServe(genoseek("serve", archive, "--port", "0"));

/** The seconds that a request takes to its last byte. */
async function timed(url: string, status = 200, headers = {}): Promise<number> {
  const began = performance.now();
  const response = await fetch(url, { headers });
  let size = 0;
  for await (const chunk of response.body!) size += chunk.length;
  assert.deepEqual([response.status, `${size}`], [status, response.headers.get("content-length")]);
  return (performance.now() - began) / 1000;
}

async function downloads(archive: string): Promise<Goal[]> {
  const goals: Goal[] = [];
  for (const path of ["/fasta/big.fa", "/files/big", "/export.zip"]) {
    using server = await serve(archive);
    const seconds = await timed(server.url + path);
    const what = `Peak memory for one download of ${path}, in ${duration(seconds)}`;
    goals.push(goal(what, server.peak(), "under", 128e6, megabytes));
  }
  return goals;
}

/** Begins a request, and takes nothing after the first bytes of its answer. */
async function stall({ url }: Server, path: string, range: string): Promise<Socket> {
  const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
  socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n${range}\r\n`);
  const [first] = await once(socket, "data");
  assert.match(String(first.subarray(0, 12)), /^HTTP\/1.1 20[06]/);
  return socket.pause();
}

/** The clients come one by one and each wants another part, so that they share no frames. */
async function stalledClients(archive: string, path: string): Promise<Goal[]> {
  using server = await serve(archive);
  const sockets: Socket[] = [];
  let slowest = 0;
  for (let i = 0; i < STALLED; i++) {
    sockets.push(await stall(server, path, `Range: bytes=${i * 600_000}-\r\n`));
    slowest = Math.max(slowest, await timed(server.url + SMALL_REQUEST));
  }
  const began = performance.now();
  for (let status = 0; status !== 200;) {
    await sleep(200);
    slowest = Math.max(slowest, await timed(server.url + SMALL_REQUEST));
    const response = await fetch(server.url + path);
    status = response.status;
    await response.body!.cancel();
  }
  const wait = (performance.now() - began) / 1000;
  sockets.forEach((socket) => socket.destroy());
  const what = `${STALLED} clients stalled on ${path}`;
  return [
    goal(`${what}: peak memory`, server.peak(), "under", 256e6, megabytes),
    goal(`${what}: the slowest small request`, slowest, "under", 1, duration),
    goal(`${what}: the wait for a place`, wait, "under", 15, duration),
  ];
}

function* shortContigs(nameOf: (index: number) => string): Generator<Uint8Array> {
  for (let first = 0; first < CONTIGS; first += 10_000) {
    const bases = randomBases(1, first, 300_000).toString("latin1");
    const lines = (i: number): string => `>${nameOf(first + i)}\n${bases.substr(30 * i, 30)}\n`;
    yield Buffer.from(Array.from({ length: 10_000 }, (_, i) => lines(i)).join(""));
  }
}

async function manyContigs(out: Scratch): Promise<Goal[]> {
  const cases = [
    ["Refusing the name that they share", () => "x", "/samples/a/sequence?region=x", 400],
    ["The first FASTA range", (i: number) => `contig_${i}`, "/fasta/a.fa", 206],
    ["The first FASTA range, where they share a name", () => "x", "/fasta/a.fa", 206],
  ] as const;
  const goals: Goal[] = [];
  for (const [title, nameOf, path, status] of cases) {
    const archive = out.file("contigs.gsk");
    await run(genoseek("pack", "-", "--name", "a", "-f", "-o", archive), {
      stdin: shortContigs(nameOf),
    });
    using server = await serve(archive);
    const range = `bytes=${CONTIGS * 20}-${CONTIGS * 20 + 999}`;
    const idle = server.cpu();
    const seconds = await timed(server.url + path, status, { range });
    const what = `${count(CONTIGS)} contigs. ${title}`;
    goals.push(
      goal(`${what}: time`, seconds, "under", 2, duration),
      goal(`${what}: processor time`, server.cpu() - idle, "under", 2, duration),
      goal(`${what}: peak memory`, server.peak(), "under", 256e6, megabytes),
    );
  }
  return goals;
}

/** Readers ask for regions and whole samples while the archive grows. */
async function liveArchive(out: Scratch, place: "a file" | "a web server"): Promise<Goal[]> {
  const path = out.file("live.gsk");
  const genomes = Array.from({ length: APPENDS + 1 }, (_, i) => randomBases(2, i, 3_000_000));
  const input = (i: number) => ({ name: `s${i}`, data: record("c", genomes[i]) });
  await pack(input(0), path, { force: true });
  await using web = await rangeServer();
  const publish = (): void => void (web.files["live.gsk"] = readFileSync(path));
  publish();
  using server = await serve(place === "a file" ? path : `${web.url}/live.gsk`);
  let [seen, reads, wrong, isDone] = [1, 0, 0, false];

  async function read(length: number): Promise<void> {
    while (!isDone) {
      const [sample, start] = [reads % seen, reads++ * 7919 % (3_000_001 - length)];
      const url = `${server.url}/samples/s${sample}/sequence?region=c:${start + 1}-${
        start + length
      }`;
      const body = await fetch(url).then((answer) => answer.arrayBuffer()).catch(() => undefined);
      if (!body || !genomes[sample].subarray(start, start + length).equals(Buffer.from(body))) {
        wrong++;
      }
    }
  }
  /** The seconds until the server knows of a sample. */
  async function wait(i: number): Promise<number> {
    const began = performance.now();
    while (!(await fetch(`${server.url}/samples/s${i}`, { method: "HEAD" })).ok) await sleep(10);
    seen = Math.max(seen, i + 1);
    return (performance.now() - began) / 1000;
  }
  const readers = [1000, 1000, 1000, 3_000_000].map(read);
  const waits: Promise<number>[] = [];
  for (let i = 1; i <= APPENDS; i++) {
    await append(path, input(i));
    publish();
    waits.push(wait(i));
    await sleep(150);
  }
  const longest = Math.max(...await Promise.all(waits));
  isDone = true;
  await Promise.all(readers);
  const what = `${APPENDS} appends to ${place}`;
  return [
    goal(`${what}: failed or wrong, of ${count(reads)} reads`, wrong, "at most", 0, count),
    goal(`${what}: the longest until a new sample was served`, longest, "under", 1.5, duration),
  ];
}

async function randomWindows(archive: string): Promise<Goal[]> {
  using server = await serve(archive);
  const words = [inRepository("examples/random_windows.py"), server.url, "--compare"];
  const { stderr } = await promisify(execFile)("python3", words, { maxBuffer: 64 << 20 });
  const [together, apart] = Array.from(
    stderr.matchAll(/: ([\d.]+) s/g),
    (match) => Number(match[1]),
  );
  const what = `10,000 windows of 1 kb from Python: one request each (${duration(apart)}) ` +
    `against one POST (${duration(together)})`;
  return [goal(what, apart / together, "at least", 10, times)];
}

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const archive = out.file("big.gsk");
  await run(genoseek("pack", genome("big"), "-o", archive));
  const goals = [
    ...await downloads(archive),
    ...await stalledClients(archive, "/fasta/big.fa"),
    ...await stalledClients(archive, "/export.zip"),
    ...await manyContigs(out),
    ...await liveArchive(out, "a file"),
    ...await liveArchive(out, "a web server"),
    ...await randomWindows(archive),
  ];
  return { tables: [], goals };
}
