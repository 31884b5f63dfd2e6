// Packs a FASTA file and prints its first bases, with leave to touch only what it must:
//
//   mkdir out
//   deno run --allow-read=a.fa,out --allow-write=out examples/deno_region.ts a.fa out/a.gsk
//
// Given only an archive, it reads that. One on a web server needs only its host:
//
//   deno run --allow-net=example.org examples/deno_region.ts https://example.org/a.gsk

import { open, pack } from "genoseek";

const [location, input] = Deno.args.toReversed();
if (!location) {
  console.error("usage: deno_region.ts [FASTA] ARCHIVE");
  Deno.exit(2);
}
if (input) await pack(input, location);

await using archive = await open(location);
for await (const { name: sample } of archive.samples()) {
  const { name, index, length } = await archive.contig(0, { sample });
  const bases = await archive.sequence(index, { sample, start: 0, end: 60 });
  console.log([sample, name, length, bases].join("\t"));
}
