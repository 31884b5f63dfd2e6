// Compares what `find` prints with what blastn and seqkit do, for the tests and the benchmark.

/** The fields that `readBlast` needs, as blastn's `-outfmt`. Subjects are named SAMPLE#CONTIG. */
export const BLAST_FORMAT = "6 qseqid sseqid sstart send pident qstart qend qlen";

/** Positions count from 1, and include both ends. */
export interface Found {
  /** The query, SAMPLE#CONTIG and the strand. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
  readonly identity: number;
  readonly coverage: number;
}

function rowsOf(table: string): string[][] {
  return table.split("\n").filter(Boolean).map((line) => line.split("\t"));
}

export function readFind(table: string): Found[] {
  return rowsOf(table).slice(1).map(([query, sample, contig, start, end, strand, ...shares]) => ({
    key: `${query} ${sample}#${contig} ${strand}`,
    start: Number(start),
    end: Number(end),
    identity: Number(shares[0]),
    coverage: Number(shares[1]),
  }));
}

export function readBlast(table: string): Found[] {
  return rowsOf(table).map(([query, subject, ...numbers]) => {
    const [from, to, identity, first, last, length] = numbers.map(Number);
    return {
      key: `${query} ${subject} ${from < to ? "+" : "-"}`,
      start: Math.min(from, to),
      end: Math.max(from, to),
      identity,
      coverage: 100 * (last - first + 1) / length,
    };
  });
}

/** Of blastn's hits at 92% identity and 90% coverage, how many have 90% of their bases in ours. */
export function agreement(blast: readonly Found[], ours: readonly Found[]) {
  const byKey = Map.groupBy(ours, ({ key }) => key);
  const wanted = blast.filter(({ identity, coverage }) => identity >= 92 && coverage >= 90);
  const found = wanted.filter(({ key, start, end }) =>
    byKey.get(key)?.some((hit) =>
      Math.min(end, hit.end) - Math.max(start, hit.start) >= 0.9 * (end - start)
    )
  );
  return { wanted: wanted.length, found: found.length };
}

/** The places in a table of `seqkit locate`, sorted, in the form that `placesOf` gives. */
export function readSeqkit(table: string): string[] {
  return rowsOf(table).slice(1)
    .map(([subject, query, , strand, start, end]) =>
      `${query} ${subject} ${strand} ${start}-${end}`
    )
    .sort();
}

export function placesOf(hits: readonly Found[]): string[] {
  return hits.map(({ key, start, end }) => `${key} ${start}-${end}`).sort();
}
