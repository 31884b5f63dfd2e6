// Packs a FASTA file, or a generated genome, to a local archive and reads a region back.
import { mkdirSync } from "node:fs";
import process from "node:process";
import { GenoseekError, open, pack } from "../mod.ts";

const ARCHIVE = "demo/demo.gsk";

function* generateGenome(): Generator<Uint8Array> {
  const encoder = new TextEncoder();
  let state = 1;
  for (const name of ["chr1", "chr2", "chr3"]) {
    yield encoder.encode(`>${name} generated\n`);
    yield new Uint8Array(61 * 50_000).map((_, i) => {
      state = Math.imul(state, 1664525) + 1013904223;
      return i % 61 === 60 ? 10 : "ACGT".charCodeAt(state >>> 30);
    });
  }
}

async function demo(files: string[]): Promise<void> {
  mkdirSync("demo", { recursive: true });
  const inputs = files.length > 0 ? files : { name: "generated", data: generateGenome() };
  const { size, storedSize } = await pack(inputs, ARCHIVE, { force: true, onNote: console.error });
  console.log(`Packed ${size} bytes into ${ARCHIVE}, which takes ${storedSize}.`);

  await using archive = await open(ARCHIVE);
  for await (const { name: sample } of archive.samples()) {
    for await (const { name, index, length } of archive.contigs(sample)) {
      if (length === 0) continue;
      const start = Math.floor(length / 2);
      const bases = await archive.sequence(index, { sample, start, end: start + 60 });
      console.log(
        `Read back from ${sample}:\n>${name}:${start + 1}-${start + bases.length}\n${bases}`,
      );
      return;
    }
  }
}

await demo(process.argv.slice(2)).catch((error) => {
  if (!(error instanceof GenoseekError)) throw error;
  console.error(`genoseek: ${error.message}`);
  process.exitCode = 1;
});
