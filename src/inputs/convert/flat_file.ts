import { decodeName, fromLatin1, latin1 } from "../../base/bytes.ts";
import { GenoseekError, quote } from "../../base/errors.ts";
import { MAX_HEADER } from "../../fasta/header.ts";
import { LineWrapper } from "../../fasta/wrap.ts";
import { type Context, invalidInput } from "../context.ts";

// GenBank and EMBL files are lists of records. Each record has lines of keyed fields, then numbered
// lines of sequence, then "//". Text is handled with one character for each byte, so that a
// description keeps its encoding.

const WIDTH = 60;
const MAX_LINE = 16 << 20;

/** What the lines above a record's sequence say of it. */
interface Fields {
  name: string;
  /** The accession with its version. */
  version?: string;
  description: string;
  /** The number of bases, where the record states it. */
  length?: number;
  /** Set while further lines may continue the description. */
  inDescription?: boolean;
  /** Set where the first line has no space between the name and the length. */
  endsInLength?: boolean;
}

/** How one of the two formats spells a record. */
export interface Dialect {
  /** The keys of a record's first line, and of the line above its sequence. */
  readonly firstKey: string;
  readonly sequenceKey: string;
  /** Reads what follows the key of a record's first line. */
  begin(value: string): Fields;
  /** Reads any later line above the sequence. The key of an indented line is empty. */
  addField(fields: Fields, key: string, value: string): void;
}

export const GENBANK: Dialect = {
  firstKey: "LOCUS",
  sequenceKey: "ORIGIN",
  begin(value) {
    const [name, second = "", third = ""] = value.split(/[ \t]+/, 3);
    const isUnit = (word: string): boolean => /^(bp|aa)$/i.test(word);
    const length = isUnit(third) && /^\d+$/.test(second) ? Number(second) : undefined;
    return { name, description: "", length, endsInLength: isUnit(second) };
  },
  addField(fields, key, value) {
    if (key !== "") fields.inDescription = key === "DEFINITION";
    if (fields.inDescription) fields.description += ` ${value}`;
    else if (key === "VERSION") fields.version = /^[^ \t]+\.\d+/.exec(value)?.[0];
    else if (fields.endsInLength) {
      // Prokka leaves no space after a long name, and only the source feature tells where it ends.
      const length = /^source +1\.\.(\d+)$/.exec(value)?.[1];
      if (!length || !fields.name.endsWith(length) || fields.name === length) return;
      fields.name = fields.name.slice(0, -length.length);
      fields.length = Number(length);
      fields.endsInLength = false;
    }
  },
};

export const EMBL: Dialect = {
  firstKey: "ID",
  sequenceKey: "SQ",
  begin(value) {
    const name = /^[^ \t;]*/.exec(value)![0];
    const version = /; SV (\d+);/.exec(value)?.[1];
    const length = /\b(\d{1,15}) (BP|AA)\.?$/.exec(value)?.[1];
    return {
      name,
      version: version && `${name}.${version}`,
      description: "",
      length: length === undefined ? undefined : Number(length),
    };
  },
  addField(fields, key, value) {
    if (key === "DE") fields.description += ` ${value}`;
    // A file made for submission has XXX for an accession, and its name on a line "AC * _name".
    else if (key === "AC" && fields.name === "XXX") {
      fields.name = /^\* +_?([^ \t;]+)/.exec(value)?.[1] ?? fields.name;
    }
  },
};

/** The records of a GenBank or EMBL file as FASTA, with the bases in the case that they have. */
export async function* flatFileToFasta(
  chunks: AsyncIterable<Uint8Array>,
  dialect: Dialect,
  context: Context,
): AsyncGenerator<Uint8Array> {
  const parser = new Parser(dialect, context);
  let unfinished = "";
  let afterCr = false;
  for await (const chunk of chunks) {
    if (chunk.length === 0) continue;
    const text = latin1(afterCr && chunk[0] === 10 ? chunk.subarray(1) : chunk);
    afterCr = chunk[chunk.length - 1] === 13;
    const lines = text.split(/\r\n?|\n/);
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop()!;
    for (const line of lines) parser.addLine(line);
    // A line that is too long is refused before the rest of it is read.
    if (unfinished.length > MAX_LINE) parser.addLine(unfinished);
    yield* parser.takeOutput();
  }
  if (unfinished !== "") parser.addLine(unfinished);
  parser.finish();
  yield* parser.takeOutput();
}

class Parser {
  readonly #dialect: Dialect;
  readonly #context: Context;
  readonly #wrapper = new LineWrapper(WIDTH);
  readonly #output: Uint8Array[] = [];
  #lineNumber = 0;
  #records = 0;
  /** The record that is being read, if any. */
  #fields: Fields | undefined;
  /** How many of its bases have been read. It is undefined above its sequence. */
  #baseCount: number | undefined;
  /** Its bases that are not yet in the output. */
  #bases = "";

  constructor(dialect: Dialect, context: Context) {
    this.#dialect = dialect;
    this.#context = context;
  }

  addLine(line: string): void {
    this.#lineNumber++;
    if (line.length > MAX_LINE) throw this.#overLimit(`the line is over ${MAX_LINE >> 20} MiB`);
    if (line.startsWith("//")) {
      if (this.#fields) this.#endRecord(true);
      // `cat` puts the next file on this line if a file has no final line end.
      line = line.slice(2);
    }
    // It leaves the next file's byte-order mark in any case.
    if (line.startsWith("\xef\xbb\xbf")) line = line.slice(3);
    // Text that is copied from a web page has no-break spaces.
    line = line.replaceAll("\xc2\xa0", " ");
    const key = line[0] === " " ? "" : /^[^ \t]*/.exec(line)![0];
    const { firstKey, sequenceKey } = this.#dialect;
    const fields = this.#fields;
    if (key === firstKey) {
      if (fields) this.#endRecord(false);
      this.#fields = this.#dialect.begin(trim(line.slice(key.length)));
    } else if (!fields) {
      // Titles may stand above the first record. Text below one may be a record with no first line.
      if (this.#records === 0 ? key !== sequenceKey : trim(line) === "") return;
      throw this.#invalid(`a record should begin with ${firstKey}, not with ${excerpt(line)}`);
    } else if (this.#baseCount !== undefined) this.#addBases(line);
    else if (key === sequenceKey) this.#beginSequence(fields);
    else {
      this.#dialect.addField(fields, key, trim(line.slice(key.length)));
      if (fields.description.length > MAX_HEADER) {
        throw this.#overLimit(`the description is over ${MAX_HEADER >> 20} MiB`);
      }
    }
  }

  finish(): void {
    if (this.#fields) this.#endRecord(false);
    if (this.#records === 0) throw this.#invalid(`no line begins with ${this.#dialect.firstKey}`);
  }

  /** The FASTA that the lines since the last call have given. */
  takeOutput(): Uint8Array[] {
    if (this.#bases !== "") this.#flushBases(false);
    return this.#output.splice(0);
  }

  #beginSequence({ name, version, description }: Fields): void {
    if (name === "") throw this.#invalid("the record has no name");
    const words = [name, version === name ? "" : version, trim(description).replace(/\.$/, "")];
    this.#output.push(fromLatin1(`>${words.filter(Boolean).join(" ")}\n`));
    this.#baseCount = 0;
  }

  #addBases(line: string): void {
    const bases = line.replace(/[ \t\d]+/g, "");
    const stray = bases.search(/[^A-Za-z*.-]/);
    if (stray >= 0) throw this.#invalid(`${excerpt(bases.slice(stray))} is not sequence`);
    this.#bases += bases;
    this.#baseCount! += bases.length;
  }

  #flushBases(last: boolean): void {
    this.#output.push(this.#wrapper.wrap(fromLatin1(this.#bases), last));
    this.#bases = "";
  }

  /** A record that lacks its closing "//" is whole only if it has as many bases as it states. */
  #endRecord(isClosed: boolean): void {
    const { name, length } = this.#fields!;
    const count = this.#baseCount;
    const record = `the record ${quote(name)}`;
    if (!isClosed && (count === undefined || count !== length)) {
      throw this.#invalid(`${record} is cut off; get a sound copy of the file`);
    }
    if (count === undefined || (count === 0 && length !== 0)) {
      throw this.#invalid(
        `${record} has no sequence under ${this.#dialect.sequenceKey}; download it with its ` +
          "sequence, or leave out --to-fasta to store the file as it is",
      );
    }
    if (length !== undefined && count !== length) {
      throw this.#invalid(
        `${record} has ${count} bases, but its ${this.#dialect.firstKey} line says ${length}; ` +
          "get a sound copy of the file, or correct that line",
      );
    }
    this.#flushBases(true);
    this.#records++;
    this.#fields = this.#baseCount = undefined;
  }

  #invalid(problem: string): GenoseekError {
    return invalidInput(this.#context, `line ${this.#lineNumber}: ${problem}`);
  }

  #overLimit(problem: string): GenoseekError {
    const where = `${this.#context.label}: line ${this.#lineNumber}`;
    return new GenoseekError("limit", `${where}: ${problem}`);
  }
}

/** `String.trim` would also take the byte A0, which ends many UTF-8 characters. */
function trim(text: string): string {
  let start = 0, end = text.length;
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (start < end && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

function excerpt(line: string): string {
  return quote(decodeName(fromLatin1(trim(line))).slice(0, 40));
}
