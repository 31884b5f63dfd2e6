import { concat, fromLatin1, latin1 } from "../../base/bytes.ts";
import { nameBytes } from "../../fasta/header.ts";
import { builtin } from "../../runtime/host.ts";

const [LF, CR, HEADER] = [10, 13, 0x3e];

/** The file is not laid out as a `.fai` index needs. The message says where and how. */
export class UnevenFasta extends Error {}

/** A record as the two indexes describe it. */
interface IndexedRecord {
  /** It has one character for each byte. */
  readonly name: string;
  /** Where its first base is in the file. */
  readonly offset: number;
  length: number;
  /** The bases in its first line, and the bytes with the line end. */
  lineBases: number;
  lineBytes: number;
  md5: string;
}

/** Each base in upper case, and 0 for a byte that samtools would not count as one. */
const UPPER_CASE = Uint8Array.from(
  { length: 256 },
  (_, byte) => byte <= 32 || byte >= 127 ? 0 : byte >= 97 && byte <= 122 ? byte - 32 : byte,
);

/**
 * Builds the `.fai` and `.dict` of a FASTA file as it streams past. It takes only the layout that all
 * readers of a `.fai` agree on: nothing but headers and bases, with LF or CRLF line ends, and within
 * a record lines of one length, of which the last may be shorter.
 */
export class FastaIndexer {
  readonly #records: IndexedRecord[] = [];
  #hash: import("node:crypto").Hash | undefined;
  /** The bases that wait to be hashed, which is faster in large pieces than by line. */
  #bases = new Uint8Array(0);
  #baseCount = 0;
  #offset = 0;
  #lineNumber = 1;
  /** The bytes of the current line so far, and whether the last of them is a CR. */
  #lineBytes = 0;
  #endsInCr = false;
  /** The pieces of the current line, if it is a header. */
  #header: Uint8Array[] | undefined;
  /** Set after a short or empty line, which must be a record's last. */
  #isRecordOver = false;

  /** Passes `chunks` on. It throws UnevenFasta at the first line that cannot be indexed. */
  async *watch(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      this.#add(chunk);
      yield chunk;
    }
    if (this.#lineBytes > 0) this.#endLine(true);
    this.#endRecord();
  }

  /**
   * The `.fai`, and how many records it leaves out. As in samtools, those are the records with no
   * bases, and those whose name an earlier one has.
   */
  fai(): { bytes: Uint8Array; omitted: number } {
    const lines = new Map<string, string>();
    for (const { name, length, offset, lineBases, lineBytes } of this.#records) {
      if (length === 0 || lines.has(name)) continue;
      lines.set(name, `${name}\t${length}\t${offset}\t${lineBases}\t${lineBytes}\n`);
    }
    const bytes = fromLatin1([...lines.values()].join(""));
    return { bytes, omitted: this.#records.length - lines.size };
  }

  /** The sequence dictionary that GATK and Picard read. `url` says where the FASTA file is. */
  dictionary(url: string): Uint8Array {
    const lines = this.#records.map(({ name, length, md5 }) =>
      `@SQ\tSN:${name}\tLN:${length}\tM5:${md5}\tUR:${url}\n`
    );
    return fromLatin1(`@HD\tVN:1.0\tSO:unsorted\n${lines.join("")}`);
  }

  #add(chunk: Uint8Array): void {
    if (this.#bases.length < chunk.length) this.#bases = new Uint8Array(chunk.length);
    for (let at = 0; at < chunk.length;) {
      const lf = chunk.indexOf(LF, at);
      const end = lf < 0 ? chunk.length : lf;
      if (end > at) this.#addToLine(chunk, at, end);
      if (lf >= 0) this.#endLine(false);
      at = end + 1;
    }
    this.#hashBases();
  }

  #addToLine(chunk: Uint8Array, start: number, end: number): void {
    if (this.#lineBytes === 0 && chunk[start] === HEADER) this.#header = [];
    else if (this.#lineBytes === 0 && chunk[start] === 0x3b) throw this.#uneven("is a comment");
    if (this.#endsInCr) throw this.#uneven("ends in a CR alone");
    this.#lineBytes += end - start;
    this.#endsInCr = chunk[end - 1] === CR;
    if (this.#endsInCr) end--;
    if (this.#header) {
      const piece = new Uint8Array(chunk.subarray(start, end));
      if (piece.includes(CR)) throw this.#uneven("ends in a CR alone");
      this.#header.push(piece);
      return;
    }
    const bases = this.#bases;
    let count = this.#baseCount;
    for (let at = start; at < end; at++) {
      if ((bases[count++] = UPPER_CASE[chunk[at]]) === 0) {
        throw this.#uneven("has a blank or a byte that is not ASCII among its bases");
      }
    }
    this.#baseCount = count;
  }

  #endLine(isLast: boolean): void {
    // samtools counts a line end after the last line even where the file has none.
    const bytes = this.#lineBytes + 1;
    const bases = this.#lineBytes - Number(this.#endsInCr);
    const record = this.#records.at(-1);
    this.#offset += bytes;
    if (this.#header) this.#beginRecord(this.#header);
    else if (!record) throw this.#uneven("is above the first header");
    else if (bases === 0) this.#isRecordOver = true;
    else {
      record.lineBases ||= bases;
      record.lineBytes ||= bytes;
      if (this.#isRecordOver || bases > record.lineBases || (bytes > record.lineBytes && !isLast)) {
        throw this.#uneven("breaks the even line length of its record");
      }
      this.#isRecordOver = bases < record.lineBases || bytes < record.lineBytes;
      record.length += bases;
    }
    this.#header = undefined;
    this.#lineBytes = 0;
    this.#endsInCr = false;
    this.#lineNumber++;
  }

  #beginRecord(header: Uint8Array[]): void {
    this.#endRecord();
    const line = concat([...header, Uint8Array.of(LF)]);
    const name = latin1(nameBytes(line));
    // samtools faidx skips the blank, but samtools dict and bwa take it for an empty name.
    if (line[1] <= 32) throw this.#uneven("has no name right after its >");
    const offset = this.#offset;
    this.#records.push({ name, offset, length: 0, lineBases: 0, lineBytes: 0, md5: "" });
    this.#hash = builtin("node:crypto")!.createHash("md5");
    this.#isRecordOver = false;
  }

  #endRecord(): void {
    this.#hashBases();
    if (this.#hash) this.#records.at(-1)!.md5 = this.#hash.digest("hex");
  }

  #hashBases(): void {
    this.#hash?.update(this.#bases.subarray(0, this.#baseCount));
    this.#baseCount = 0;
  }

  #uneven(problem: string): UnevenFasta {
    return new UnevenFasta(`line ${this.#lineNumber} ${problem}`);
  }
}
