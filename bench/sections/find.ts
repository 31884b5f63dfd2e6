import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { formatFasta, parseFasta, reverseComplement } from "../../tests/support/fasta.ts";
import { Random } from "../../tests/support/random.ts";
import {
  agreement,
  BLAST_FORMAT,
  placesOf,
  readBlast,
  readFind,
  readSeqkit,
} from "../../tests/support/search_peers.ts";
import { type FileSet, mainCollection, sampleOf, sizeOf } from "../corpus.ts";
import { writeChunks } from "../generate.ts";
import { OPTIONS } from "../options.ts";
import { logged, race } from "../race.ts";
import { randomRegions } from "../regions.ts";
import { costTable, count, goal, megabytes, type Report, times } from "../report.ts";
import { type Command, run } from "../run.ts";
import { genoseek, underEach } from "../runtimes.ts";
import { DISK, scratch } from "../scratch.ts";
import { trafficOf } from "../traffic.ts";

const GENES = 100;

/** Genes of the GFF files in the collections' `genes` folder, or else random regions of 1 kb. */
function drawGenes({ files }: FileSet): string[] {
  const folder = join(OPTIONS.collections ?? "", "genes");
  const names = OPTIONS.collections && existsSync(folder) ? readdirSync(folder).sort() : [];
  const genes = names.flatMap((name) => {
    const file = files.find((file) => sampleOf(file) === basename(name, ".gff"));
    if (!file) return [];
    const contigs = new Map(parseFasta(readFileSync(file)));
    return readFileSync(join(folder, name), "utf8").split("\n").map((line) => line.split("\t"))
      .filter((row) => row[2] === "CDS").map(([contig, , , start, end, , strand]) => {
        const bases = contigs.get(contig)!.slice(Number(start) - 1, Number(end));
        return strand === "-" ? reverseComplement(bases) : bases;
      });
  });
  const pool = genes.length > 0 ? genes : randomRegions(files, 4 * GENES).map(({ bases }) => bases);
  const random = new Random(1), plain = pool.filter((bases) => /^[ACGT]{60,}$/i.test(bases));
  return Array.from({ length: GENES }, () => random.pick(plain).toUpperCase());
}

/** Every file, with its contigs named SAMPLE#CONTIG. */
function* renamed({ files }: FileSet): Generator<Uint8Array> {
  for (const file of files) {
    const text = readFileSync(file, "latin1").replaceAll(">", `>${sampleOf(file)}#`);
    yield new TextEncoder().encode(text);
  }
}

export async function* measure(): AsyncGenerator<Report> {
  using out = scratch(DISK);
  const set = await mainCollection(), archive = out.file("a.gsk"), fasta = out.file("all.fa");
  logged("pack", await run(genoseek("pack", ...set.files, "-o", archive)));
  writeChunks(fasta, renamed(set));
  logged("makeblastdb", await run(["makeblastdb", "-dbtype", "nucl", "-in", fasta]));

  const genes = drawGenes(set), query = out.file("query.fa");
  const typical = genes.toSorted((a, b) => a.length - b.length)[GENES / 2];
  const blastn: Command = [
    ...["blastn", "-db", fasta, "-query", query, "-num_threads", "2"],
    ...["-max_target_seqs", "1000000", "-outfmt", BLAST_FORMAT],
  ];
  const seqkit: Command = ["seqkit", "locate", "-j", "2", "-i", "-f", query, fasta];
  const contests = [
    { what: `one gene of ${typical.length} bases`, queries: [typical], peer: blastn, share: 1 },
    { what: `${GENES} genes`, queries: genes, peer: blastn, share: 0.5 },
    { what: "a pattern of 22 bases", queries: [typical.slice(30, 52)], peer: seqkit, share: 0.1 },
  ];
  for (const { what, queries, peer, share } of contests) {
    writeFileSync(query, formatFasta(queries.map((bases, i) => [`q${i}`, bases])));
    const [ours, theirs] = [out.file("ours.tsv"), out.file("theirs.tsv")], [name] = peer;
    const costs = await race({
      [name]: () => run(peer, { stdout: theirs }),
      ...underEach("find", (each) => run(each.genoseek("find", archive, query), { stdout: ours })),
    });
    const { seconds, cpu, peak } = costs["find (Bun)"];
    const goals = [
      goal(
        `Time for ${what}, against ${name}`,
        seconds / costs[name].seconds,
        "at most",
        share,
        times,
      ),
      goal("The same in CPU time", cpu / costs[name].cpu, "at most", share, times),
      goal("Peak memory", peak, "under", 500e6, megabytes),
    ];
    let caption = `Finding ${what} in ${set.name}, ${count(set.files.length)} samples.`;
    const hits = readFind(readFileSync(ours, "utf8")), printed = readFileSync(theirs, "utf8");
    if (peer === seqkit) {
      assert.deepEqual(placesOf(hits), readSeqkit(printed));
      caption += ` Both give the same ${
        count(hits.length)
      } hits, seqkit from the FASTA on 2 threads:`;
    } else {
      const { wanted, found } = agreement(readBlast(printed), hits);
      goals.push(goal("Share of blastn's hits", found / wanted, "at least", 0.99, percent));
      caption += ` blastn has its database and 2 threads. Of its ${count(wanted)} hits at 92% ` +
        `identity and 90% coverage, \`find\` gives ${count(found)}:`;
    }
    yield { tables: [costTable(caption, costs, name)], goals };
  }

  const { trips, bytes } = await trafficOf(archive, (url) => run(genoseek("find", url, typical)));
  const fetched = bytes / sizeOf(archive);
  yield {
    tables: [{
      caption: "The one gene, over HTTP:",
      rows: [["Archive bytes", "Fetched", "Round trips"], [
        count(sizeOf(archive)),
        times(fetched),
        count(trips),
      ]],
    }],
    goals: [
      goal("Bytes fetched, against the archive", fetched, "at most", 1.1, times),
      goal("Round trips", trips, "at most", 6, count),
    ],
  };
}

function percent(share: number): string {
  return `${(100 * share).toFixed(2)}%`;
}
