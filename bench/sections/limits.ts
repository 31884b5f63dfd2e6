// Sizes past the 32-bit fields and request limits, which are too large for the tests.

import { Buffer } from "node:buffer";
import { rmSync } from "node:fs";
import { BUCKET, startCeph } from "../ceph.ts";
import { Digest, runChecked } from "../check.ts";
import { noise, randomBases, record, stream } from "../generate.ts";
import { scaled } from "../options.ts";
import { digestOfRegions, REGION_LENGTH, regionText } from "../regions.ts";
import { count, goal, megabytes, type Report, stepTable } from "../report.ts";
import { type Cost, run } from "../run.ts";
import { genoseek } from "../runtimes.ts";
import { DISK, scratch } from "../scratch.ts";

function report(caption: string, costs: Record<string, Cost>): Report {
  const peak = Math.max(...Object.values(costs).map(({ peak }) => peak));
  return {
    tables: [stepTable(caption, costs)],
    goals: [goal("Peak memory", peak, "under", 256e6, megabytes)],
  };
}

async function oneLongLine(): Promise<Report> {
  using disk = scratch(DISK);
  const archive = disk.file("a.gsk");
  const length = scaled(4.5e9);
  const last = {
    sample: "long",
    contig: "long",
    start: length - REGION_LENGTH,
    bases: `${randomBases(2, 0, REGION_LENGTH)}`,
  };
  function* fasta(): Generator<Uint8Array> {
    yield Buffer.from(">long\n");
    yield* stream(randomBases, 1, last.start);
    yield Buffer.from(`${last.bases}\n`);
  }
  const original = new Digest();
  return report(`One sequence of ${count(length)} bases on one line:`, {
    "pack, from a pipe": await run(genoseek("pack", "-", "--name", "long", "-o", archive), {
      stdin: original.through(fasta()),
    }),
    "get the last 1 kb": await runChecked(
      genoseek("get", archive, regionText(last)),
      digestOfRegions([last]),
    ),
    "cat, to a pipe": await runChecked(genoseek("cat", archive), original),
  });
}

async function largeZip(): Promise<Report> {
  using disk = scratch(DISK);
  const [archive, zip] = [disk.file("a.gsk"), disk.file("a.zip")];
  const original = new Digest();
  const fasta = stream(randomBases, 1, scaled(2 ** 32)).map((bases, i) =>
    record(`contig${i}`, bases)
  );
  await run(genoseek("pack", "-", "--name", "large", "-o", archive), {
    stdin: original.through(fasta),
  });
  const out = await run(genoseek("extract", archive, "--method", "store", "-o", zip));
  rmSync(archive);
  await run(["7z", "t", zip]);
  const back = await run(genoseek("pack", zip, "-o", archive));
  await runChecked(genoseek("cat", archive), original);
  const caption = `One sample of ${
    megabytes(original.size)
  }, out to a stored ZIP that \`7z t\` accepts, and back:`;
  return report(caption, { "extract to the ZIP": out, "pack the ZIP": back });
}

/** More than S3 takes in one request. Noise makes an archive of that size from the least input. */
async function largeObject(): Promise<Report> {
  using ceph = await startCeph();
  const { env } = ceph;
  const url = `s3://${BUCKET}/large.gsk`;
  const length = scaled(5 * 2 ** 30);
  const tail = noise(2, 0, 1 << 20);
  function* bytes(): Generator<Uint8Array> {
    yield* stream(noise, 1, length);
    yield tail;
  }
  const expected = new Digest();
  expected.add(tail);
  const costs = {
    "pack, from a pipe": await run(genoseek("pack", "-", "--name", "noise", "-o", url), {
      env,
      stdin: bytes(),
    }),
    "verify": await run(genoseek("verify", url), { env }),
    "cat the last MiB": await runChecked(genoseek("cat", url, "--offset", `${length}`), expected, {
      env,
    }),
  };
  return report(
    `An archive of ${megabytes(await ceph.sizeOf("large.gsk"))}, to Ceph and back:`,
    costs,
  );
}

export async function* measure(): AsyncGenerator<Report> {
  yield await oneLongLine();
  yield await largeZip();
  yield await largeObject();
}
