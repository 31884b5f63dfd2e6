import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { drafts } from "../../bench/simulate/drafts.ts";
import { pack } from "../../mod.ts";
import { formatFasta, mutate, parseFasta, reverseComplement } from "../support/fasta.ts";
import { GENOSEEK, succeed } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import {
  agreement,
  BLAST_FORMAT,
  placesOf,
  readBlast,
  readFind,
  readSeqkit,
} from "../support/search_peers.ts";
import { temporaryFolder } from "../support/storage.ts";

/** A folder with simulated drafts, as a.gsk and as all.fa, and a way to draw their bases. */
async function collection(random) {
  const folder = temporaryFolder(), cwd = folder.path;
  const samples = [...drafts(24, { length: 200_000 })]
    .map(({ name, data }) => ({ name, data: new Uint8Array([...data][0]) }));
  const records = samples.flatMap(({ name, data }) =>
    parseFasta(data).map(([contig, bases]) => [`${name}#${contig}`, bases.toUpperCase()])
  );
  await pack(samples, `${cwd}/a.gsk`);
  writeFileSync(`${cwd}/all.fa`, formatFasta(records));
  function draw(length) {
    const [, bases] = random.pick(records.filter(([, bases]) => bases.length > length));
    const at = random.int(bases.length - length), drawn = bases.slice(at, at + length);
    return drawn.includes("N") ? draw(length) : drawn;
  }
  const save = (queries) =>
    writeFileSync(`${cwd}/q.fa`, formatFasta(queries.map((bases, i) => [`q${i}`, bases])));
  const run = (...words) => succeed(words, { cwd });
  const find = (...words) => run(...GENOSEEK, "find", "a.gsk", ...words);
  return { cwd, draw, save, run, find, [Symbol.dispose]: folder[Symbol.dispose] };
}

/** Prints the worst difference between a title's identity and that of Biopython's alignment. */
const CONFIRM = `
from Bio import Align, SeqIO
aligner = Align.PairwiseAligner(mode="local", match_score=1, mismatch_score=-2, gap_score=-2.5)
queries = SeqIO.to_dict(SeqIO.parse("q.fa", "fasta"))
worst, seen = 0, set()
for hit in SeqIO.parse("hits.fa", "fasta"):
    fields = dict(word.split("=") for word in hit.description.split()[1:])
    pair = str(queries[fields["query"]].seq), str(hit.seq).upper()
    if pair in seen: continue
    seen.add(pair)
    top, bottom = aligner.align(*pair)[0]
    identity = 100 * sum(a == b for a, b in zip(top, bottom)) / len(top)
    worst = max(worst, abs(identity - float(fields["identity"])))
print(worst, len(seen))
`;

test("genes are found where blastn finds them, with the identity that Biopython gives", async () => {
  const random = new Random(1);
  using place = await collection(random);
  const { draw, save, run, find } = place;
  save(Array.from({ length: 80 }, () => {
    const gene = draw(random.pick([60, 150, 400, 900]));
    return mutate(random, gene, random.pick([0.001, 0.03, 0.06]));
  }));
  await run("makeblastdb", "-dbtype", "nucl", "-in", "all.fa");
  const blast = await run("blastn", "-db", "all.fa", "-query", "q.fa", "-outfmt", BLAST_FORMAT);
  const { wanted, found } = agreement(readBlast(blast), readFind(await find("q.fa")));
  assert.ok(wanted > 1000 && found >= 0.99 * wanted, `${found} of ${wanted}`);

  writeFileSync(`${place.cwd}/hits.fa`, await find("q.fa", "--fasta"));
  const [worst, alleles] = (await run("/usr/bin/python3", "-c", CONFIRM)).split(" ").map(Number);
  assert.ok(alleles > 80 && worst < 1, `identities differ by ${worst} in ${alleles} alleles`);
});

test("patterns and amplicons are exactly those of seqkit", async () => {
  const random = new Random(2);
  using place = await collection(random);
  const { draw, save, run, find } = place;
  async function compare(patterns, ours, theirs) {
    save(patterns);
    const expected = readSeqkit(
      await run("seqkit", "locate", "-i", "-f", "q.fa", ...theirs, "all.fa"),
    );
    assert.ok(expected.length > 50);
    assert.deepEqual(placesOf(readFind(await find("q.fa", ...ours))), expected);
  }
  await compare([8, 12, 22, 22, 22, 35, 49].map(draw), [], []);
  await compare([14, 20, 22, 60].map(draw), ["--mismatches", "2"], ["-m", "2"]);
  const degenerate = (bases) => bases.replace("A", "R").replace("C", "B").replace("T", "W");
  await compare([10, 18, 30].map(draw).map(degenerate), [], ["-d"]);

  const locus = draw(700);
  const [forward, reverse] = [locus.slice(0, 20), reverseComplement(locus.slice(-20))];
  const basesIn = (fasta) => parseFasta(new TextEncoder().encode(fasta)).map(([, bases]) => bases);
  const amplicons = basesIn(
    await run("seqkit", "amplicon", "-F", forward, "-R", reverse, "all.fa"),
  );
  assert.ok(amplicons.length > 5);
  assert.deepEqual(
    basesIn(await find("--primers", `${forward},${reverse}`, "--fasta")).map((bases) =>
      bases.toUpperCase()
    ).sort(),
    amplicons.sort(),
  );
});
