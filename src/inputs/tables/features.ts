import { GenoseekError, quote } from "../../base/errors.ts";
import { didYouMean } from "../../base/near.ts";
import { type GffLine, NAME_ATTRIBUTES, parseGff } from "./gff.ts";
import { otherStrand, type Part, type Request } from "./request.ts";
import type { TableText } from "./text.ts";

/** The lines of a GFF file that make one gene, transcript, CDS or other feature. */
interface Feature {
  readonly id: string | undefined;
  readonly type: string;
  readonly lines: GffLine[];
  readonly parents: Feature[];
  readonly children: Feature[];
  /** Set on one part of a CDS whose parts share no ID. The joined CDS is a feature of its own. */
  isPart?: boolean;
  /** Set on a parent that has no line of its own. */
  isImplied?: boolean;
}

/** How many earlier features of one ID a line is compared with. */
const MAX_ISOFORMS = 100;

const GENE = /gene$/i;
const TRANSCRIPT = /(RNA|transcript|_gene_segment)$/i;
const TRANSCRIBED = /^(CDS|stop_codon|.*UTR)$/i;

/** The features of a GFF3 or GTF file, by ID, name or type. */
export class Annotation {
  readonly #label: string;
  readonly #features: Feature[];
  /** The lengths of the contigs that the file calls circular. */
  readonly #circles = new Map<string, number>();
  /** For IDs and then each naming attribute, the features by its value. They are made when needed. */
  readonly #indexes = new Map<string, Map<string, Feature[]>>();

  constructor(table: TableText) {
    const lines = parseGff(table);
    for (const { attributes, contig, start, end } of lines) {
      if (attributes.Is_circular === "true" && start === 0) this.#circles.set(contig, end);
    }
    this.#label = table.label;
    this.#features = featuresOf(lines);
  }

  /** Every feature, in the file's order. */
  all(): Request[] {
    return this.#features.filter(isListed).map((it) => this.#requestOf(it));
  }

  /** The features that an ID, a name, a type or `TYPE:NAME` chooses. There is at least one. */
  choose(word: string): Request[] {
    const named = this.#named(word);
    if (named.length === 1) return [this.#requestOf(named[0], word)];
    const found = named.length > 0 ? named : this.#ofType(word);
    if (found.length > 0) return found.map((feature) => this.#requestOf(feature));
    const names = ["ID", ...NAME_ATTRIBUTES].flatMap((key) => [...this.#index(key).keys()]);
    const hint = didYouMean(word, [...names, ...new Set(this.#features.map(({ type }) => type))]);
    const problem = `${this.#label} has no feature with the ID, name or type ${quote(word)}`;
    throw new GenoseekError("not-found", hint ? `${problem}; ${hint}` : problem);
  }

  /** Where a gene and its CDS share a name, the name means the gene. */
  #named(word: string): Feature[] {
    for (const key of ["ID", ...NAME_ATTRIBUTES]) {
      const found = new Set(this.#index(key).get(word.normalize()));
      if (found.size === 0) continue;
      const outermost = [...found].filter(({ parents }) => !parents.some((it) => found.has(it)));
      return outermost.length > 0 ? outermost : [...found];
    }
    return [];
  }

  #ofType(word: string): Feature[] {
    const [, type, name] = /^([^:]*)(?::(.*))?$/s.exec(word)!;
    const within = new Set(name === undefined ? this.#features : this.#named(name));
    for (const { children } of within) for (const child of children) within.add(child);
    return [...within].filter((it) => isListed(it) && it.type.toLowerCase() === type.toLowerCase());
  }

  #index(key: string): Map<string, Feature[]> {
    let index = this.#indexes.get(key);
    if (index) return index;
    this.#indexes.set(key, index = new Map());
    for (const feature of this.#features) {
      if (key !== "ID" && !isListed(feature)) continue;
      const value = key === "ID" ? feature.id : feature.lines[0].attributes[key];
      for (const name of key === "Alias" ? value?.split(",") ?? [] : value ? [value] : []) {
        addTo(index, name.normalize(), feature);
      }
    }
    return index;
  }

  #requestOf(feature: Feature, title = feature.id): Request {
    const [{ contig, line, attributes, start, end }] = feature.lines;
    const name = NAME_ATTRIBUTES.map((key) => attributes[key]).find(Boolean);
    const parts = partsOf(feature).flatMap((part) => aroundOrigin(part, this.#circles.get(contig)));
    return {
      text: title ?? `${contig}:${start + 1}-${end}`,
      located: { contig, parts },
      name: name ?? title,
      file: this.#label,
      line,
    };
  }
}

/** The others answer only to their IDs. A file that was cut down to its CDS lines has no transcripts. */
function isListed({ isPart, isImplied, children }: Feature): boolean {
  return !isPart && (!isImplied || children.some(({ type }) => type === "exon"));
}

function addTo<Item>(lists: Map<string, Item[]>, key: string, item: Item): void {
  if (!lists.get(key)?.push(item)) lists.set(key, [item]);
}

function newFeature(id: string | undefined, type: string, lines: GffLine[]): Feature {
  return { id, type, lines, parents: [], children: [] };
}

/** Gathers the lines that share an ID, and links each feature to its parents. */
function featuresOf(lines: readonly GffLine[]): Feature[] {
  const features: Feature[] = [];
  const byId = new Map<string, Feature[]>();
  for (const line of lines) {
    const key = `${line.contig}\t${line.id}`;
    const sameId = line.id === undefined ? undefined : byId.get(key);
    // Some programs give the CDS of every isoform one ID, so parts must share their parents too.
    const same = sameId?.slice(-MAX_ISOFORMS).find(({ type, lines: [first] }) =>
      type === line.type && first.parents.join() === line.parents.join()
    );
    if (same) {
      same.lines.push(line);
      continue;
    }
    features.push(newFeature(line.id, line.type, [line]));
    if (line.id !== undefined) addTo(byId, key, features.at(-1)!);
  }

  for (const feature of [...features]) {
    const [first] = feature.lines;
    for (const id of first.parents) {
      const key = `${first.contig}\t${id}`;
      // Many GTF files have no line for a transcript, only for its exons.
      if (!byId.has(key) && (feature.type === "exon" || TRANSCRIBED.test(feature.type))) {
        const transcript = newFeature(id, "transcript", [{ ...first, type: "transcript" }]);
        features.push({ ...transcript, isImplied: true });
        addTo(byId, key, features.at(-1)!);
      }
      // In a GTF file, a gene and its only transcript may have one ID.
      const parent = byId.get(key)?.findLast((it) => it !== feature);
      if (!parent) continue;
      parent.children.push(feature);
      feature.parents.push(parent);
    }
  }
  for (const feature of [...features]) {
    const joined = joinedCds(feature);
    if (joined) features.push(joined);
  }
  return features.sort((a, b) => a.lines[0].line - b.lines[0].line);
}

/** One CDS for a transcript whose coding parts have no ID, or each their own. */
function joinedCds(parent: Feature): Feature | undefined {
  const parts = parent.children.filter(({ type }) => type === "CDS");
  if (parts.length === 0 || parts.some(({ lines }) => lines.length > 1)) return undefined;
  // Those straight under a gene or an operon are each a whole CDS, unless nothing tells them apart.
  const haveIds = parts.some(({ id }) => id !== undefined);
  if (haveIds && (parts.length === 1 || !TRANSCRIPT.test(parent.type))) return undefined;
  const joined = newFeature(`CDS:${parent.id}`, "CDS", parts.map(({ lines }) => lines[0]));
  for (const part of parts) part.isPart = true;
  joined.parents.push(parent);
  parent.children.push(joined);
  return joined;
}

/** A feature's bases from its 5' end: a transcript is its exons, and a CDS begins at a whole codon. */
function partsOf({ type, lines, parents, children }: Feature): Part[] {
  const linesOf = (features: readonly Feature[], pattern: RegExp): GffLine[] =>
    features.filter((it) => !it.isPart && pattern.test(it.type)).flatMap((it) => it.lines);
  if (type === "CDS") {
    // GTF leaves the stop codon out of the CDS, and GFF3 includes it.
    const stops = parents.length === 1 && TRANSCRIPT.test(parents[0].type)
      ? linesOf(parents[0].children, /^stop_codon$/).filter((stop) =>
        !lines.some(({ start, end }) => start < stop.end && stop.start < end)
      )
      : [];
    const [first, ...rest] = fromFivePrime([...lines, ...stops]);
    const skip = Math.min(first.phase, first.end - first.start);
    const trimmed = first.reverse ? { end: first.end - skip } : { start: first.start + skip };
    return [{ ...first, ...trimmed }, ...rest];
  }
  if (GENE.test(type)) return fromFivePrime(lines);
  const exons = linesOf(children, /^exon$/);
  if (exons.length > 0) return fromFivePrime(exons);
  const transcribed = linesOf(children, TRANSCRIBED);
  const isTranscript = TRANSCRIPT.test(type) && transcribed.length > 0;
  return fromFivePrime(isTranscript ? merged(transcribed) : lines);
}

/** Parts on both strands are trans-spliced, and only the file's order tells theirs. */
function fromFivePrime(lines: readonly GffLine[]): GffLine[] {
  if (lines.some(({ reverse }) => reverse !== lines[0].reverse)) return [...lines];
  const sorted = [...lines].sort((a, b) => a.start - b.start);
  return lines[0].reverse ? sorted.reverse() : sorted;
}

/** Joins the lines that overlap, such as a CDS and its stop codon. */
function merged(lines: readonly GffLine[]): GffLine[] {
  const result: GffLine[] = [];
  for (const line of [...lines].sort((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (!last || line.start > last.end) result.push(line);
    else result[result.length - 1] = { ...last, end: Math.max(last.end, line.end) };
  }
  return result;
}

/** GFF3 counts on past the end of a circular contig for a feature that spans its origin. */
function aroundOrigin({ start, end, reverse }: Part, length = Infinity): Part[] {
  if (end <= length) return [{ start, end, reverse }];
  if (start >= length) return [{ start: start - length, end: end - length, reverse }];
  const parts = [{ start, end: length }, { start: 0, end: end - length }];
  return reverse ? otherStrand(parts) : parts;
}
