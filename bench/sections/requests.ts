import { Buffer } from "node:buffer";
import { basename } from "node:path";
import { type Input, pack } from "../../mod.ts";
import { Random } from "../../tests/support/random.ts";
import { rangeServer } from "../../tests/support/range_server.ts";
import { runChecked } from "../check.ts";
import { agc, type Compressor, GENOSEEK, isPresent } from "../compressors.ts";
import { collection, type Contig, genome, readContigs, sizeOf } from "../corpus.ts";
import { randomBases, record } from "../generate.ts";
import { median } from "../race.ts";
import { digestOfRegions, randomRegions, REGION_LENGTH } from "../regions.ts";
import { count, type Goal, goal, kibibytes, type Report } from "../report.ts";
import { genoseek } from "../runtimes.ts";
import { scaled } from "../scale.ts";
import { scratch, TMPFS } from "../scratch.ts";

const READS = scaled(31);

interface Case {
  readonly name: string;
  /** The goals, and which read they are for. */
  readonly limits?: readonly ["median" | "worst", requests: number, bytes: number];
  pack(archive: string): Promise<unknown>;
  choose(random: Random): { sample: string; contig: Contig };
}

function ofFiles(
  name: string,
  files: string[],
  limits: Case["limits"],
  tool: Compressor = GENOSEEK,
): Case {
  const parsed = new Map<string, Contig[]>();
  return {
    name,
    limits,
    pack: (archive) => tool.pack(files, archive),
    choose(random) {
      const file = random.pick(files);
      if (!parsed.has(file)) parsed.set(file, readContigs(file));
      const contigs = parsed.get(file)!.filter(({ bases }) => bases.length >= REGION_LENGTH);
      return { sample: basename(file, ".fa"), contig: random.pick(contigs) };
    },
  };
}

/** Names are scrambled, so that their order says nothing of where they are. */
function generated(samples: number, contigs: number, length: number): Case {
  const nameOf = (i: number): string => `n${(Math.imul(i, 0x9e3779b1) >>> 0).toString(16)}`;
  function* fasta(sample: number): Generator<Buffer> {
    const bases = randomBases(1, sample, contigs * length);
    const one = (i: number): Buffer =>
      record(nameOf(i), bases.subarray(i * length, (i + 1) * length));
    for (let at = 0; at < contigs; at += 1000) {
      yield Buffer.concat(
        Array.from({ length: Math.min(1000, contigs - at) }, (_, i) => one(at + i)),
      );
    }
  }
  function* inputs(): Generator<Input> {
    for (let i = 0; i < samples; i++) yield { name: nameOf(i), data: fasta(i) };
  }
  return {
    name: `${samples > 1 ? `${count(samples)} samples` : `${count(contigs)} contigs`} of ${
      count(length)
    } bases`,
    limits: ["worst", 8, 1 << 20],
    pack: (archive) => pack(inputs(), archive),
    choose(random) {
      const [sample, i] = [random.int(samples), random.int(contigs)];
      const bases = randomBases(1, sample, (i + 1) * length).toString("latin1", i * length);
      return { sample: nameOf(sample), contig: { name: nameOf(i), bases } };
    },
  };
}

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  await using server = await rangeServer();
  const cases = [
    ofFiles("chrX", [genome("chrX")], ["worst", 2, 256 << 10]),
    ofFiles("outbreak", collection("outbreak"), ["median", 6, 512 << 10]),
    generated(scaled(100_000), 1, 1000),
    generated(1, scaled(1e6), 150),
    ...isPresent(agc())
      ? [ofFiles("saur, packed by AGC", collection("saur"), undefined, agc())]
      : [],
  ];
  const rows = [["Archive", "Size", "Requests: median", "Worst", "Fetched: median", "Worst"]];
  const goals: Goal[] = [];
  for (const [key, { name, limits, pack, choose }] of cases.entries()) {
    const archive = server.files[key] = out.file(`${key}`);
    await pack(archive);
    const random = new Random(key);
    const [requests, bytes]: number[][] = [[], []];
    for (let read = 0; read < READS; read++) {
      const { sample, contig } = choose(random);
      const regions = randomRegions(contig, 1, read);
      const get = genoseek("get", `${server.url}/${key}`, "-s", sample, regions[0].text);
      server.reset();
      await runChecked(get, digestOfRegions(regions));
      requests.push(server.requests);
      bytes.push(server.bytes);
    }
    const found = {
      median: [median(requests), median(bytes)],
      worst: [Math.max(...requests), Math.max(...bytes)],
    };
    rows.push([
      name,
      kibibytes(sizeOf(archive)),
      ...[found.median[0], found.worst[0]].map(count),
      ...[found.median[1], found.worst[1]].map(kibibytes),
    ]);
    if (!limits) continue;
    const [which, mostRequests, mostBytes] = limits;
    goals.push(
      goal(`${name}: requests, ${which}`, found[which][0], "at most", mostRequests, count),
      goal(`${name}: fetched, ${which}`, found[which][1], "at most", mostBytes, kibibytes),
    );
  }
  const caption = `${READS} random regions of up to 1 kb, each read over HTTP by a new process:`;
  return { tables: [{ caption, rows }], goals };
}
