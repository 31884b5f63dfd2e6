import { Buffer } from "node:buffer";
import { Random } from "../../tests/support/random.ts";
import { WIDTH } from "../generate.ts";
import { scaled } from "../options.ts";
import { type Region, REGION_LENGTH } from "../regions.ts";
import { count, type Report } from "../report.ts";
import { BUN } from "../runtimes.ts";
import { DISK, scratch } from "../scratch.ts";
import { Genome } from "../simulate/haplotypes.ts";
import type { Simulated } from "../simulate/sample.ts";
import { PACK_HEADING, packStreamed, readCold, searchAndAppend } from "../streamed.ts";

const HAPLOTYPES = 10;
const LENGTH = scaled(3e9, 1e6);

/** Passes a haplotype on, and keeps the region that begins the first chunk past a random place. */
function watched(sample: Simulated, regions: Region[], random: Random): Simulated {
  function* data(): Generator<Uint8Array> {
    let left = random.int(sample.size * 0.9);
    let [contig, start] = ["", 0];
    for (const chunk of sample.data) {
      const text = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
      // A chunk is one header, or whole lines of bases.
      if (text[0] === 62) [contig, start] = [text.toString("latin1", 1, text.length - 1), 0];
      else {
        if (left <= 0 && text.length > 2 * REGION_LENGTH) {
          const bases = text.toString("latin1", 0, 2 * REGION_LENGTH).replaceAll("\n", "");
          regions.push({
            sample: sample.name,
            contig,
            start,
            bases: bases.slice(0, REGION_LENGTH),
          });
          left = Infinity;
        }
        start += text.length / (WIDTH + 1) * WIDTH;
      }
      left -= text.length;
      yield chunk;
    }
  }
  return { ...sample, data: data() };
}

export async function* measure(): AsyncGenerator<Report> {
  using out = scratch(DISK);
  const archive = out.file("a.gsk");
  const genome = new Genome(LENGTH);
  const regions: Region[] = [];
  const random = new Random(1);
  const samples = genome.haplotypes(HAPLOTYPES).map((sample) => watched(sample, regions, random));
  const { row } = await packStreamed(BUN, samples, archive);
  const caption = `Packing ${HAPLOTYPES} simulated haplotypes of ${
    count(LENGTH / 1e6)
  } Mb, from a pipe:`;
  yield { tables: [{ caption, rows: [PACK_HEADING, row] }], goals: [] };
  yield { tables: [(await readCold(archive, regions)).table], goals: [] };
  yield await searchAndAppend(archive, regions.at(-1)!, genome.haplotype(HAPLOTYPES));
}
