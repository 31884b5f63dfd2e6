import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { readingsOf } from "../../src/fasta/region.ts";
import { parseBed } from "../../src/inputs/tables/bed.ts";
import { Annotation } from "../../src/inputs/tables/features.ts";
import { parseInputList } from "../../src/inputs/tables/input_list.ts";
import { parseNumber, parseWhole } from "../../src/inputs/tables/numbers.ts";
import { RegionList } from "../../src/inputs/tables/region_list.ts";
import { MAX_ROW } from "../../src/inputs/tables/rows.ts";
import { parseSheet } from "../../src/inputs/tables/sheet.ts";
import { readTable, readTableAsItArrives } from "../../src/inputs/tables/text.ts";
import { toArray } from "../../src/base/iterate.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";

const table = (text, onNote?) => ({ label: "f", text, onNote });
const FILES = ["a.fa", "b.fa", "my file.fa", "x,y.fa", "#1.fa", "fasta"];

const bed = (text, options?) => parseBed(table(text), options).map(({ text }) => text).join(" ");
const regions = (text) => new RegionList().read(table(text)).filter((it) => !it.optional);
const inputs = (text, onNote?) =>
  parseInputList(table(text, onNote), (path) => FILES.includes(path)).map((
    { location, name, metadata },
  ) => [location, name, metadata].filter(Boolean));
function sheet(text) {
  const { header, rows } = parseSheet(table(text));
  return [header, ...rows.map(({ cells }) => cells)];
}

function refuses(parse, cases) {
  for (const [text, message] of cases) {
    assert.throws(() => parse(text), { code: "invalid-input", message }, text);
  }
}

async function* chunked(...chunks) {
  for (const chunk of chunks) yield new Uint8Array(Buffer.from(chunk));
}

test("numbers are read as R and spreadsheets write them", () => {
  const spellings = [
    "1200",
    "1,200",
    "1 200",
    "1\u00a0200",
    "1'200",
    "1.2e+03",
    "1,2E+03",
    "1200.0",
  ];
  for (const cell of [...spellings, "1,200.00", "1.200,00", "１２００", "+1200"]) {
    assert.equal(parseWhole(cell), 1200, cell);
  }
  assert.deepEqual(["1.200.000", "12,00,000"].map(parseWhole), [1_200_000, 1_200_000]);
  const causes = {
    "1.200": /thousands/,
    "1.000": /thousands/,
    "1,5": /fraction/,
    "-1": /negative/,
  };
  for (const [cell, cause] of Object.entries({ ...causes, "": /empty/, "1e99": /large/ })) {
    assert.match(parseWhole(cell), cause);
  }
  assert.deepEqual(["0,25", "0,125", "1.234", "\u22123"].map(parseNumber), [
    0.25,
    0.125,
    1.234,
    -3,
  ]);
  for (const cell of ["NA", "", "0x10", "Infinity", "1e999", "12 34", "1,2,3", "#DIV/0!"]) {
    assert.equal(parseNumber(cell), undefined, cell);
  }
});

test("text is read in any encoding, and what is no table is named", async () => {
  const text = "é€\nb\n";
  for (
    const data of [
      `\ufeff${text.replaceAll("\n", "\r\n")}\x1a`,
      text.replaceAll("\n", "\r"),
      Buffer.from(`\ufeff${text}`, "utf16le"),
      Buffer.from([0xe9, 0x80, 10, 0x62, 10]),
      gzipSync(text),
    ]
  ) {
    assert.equal((await readTable(chunked(data), "f")).text, text);
    const bytes = [...Buffer.from(data)].map((byte) => [byte]);
    const pieces = await toArray(readTableAsItArrives(chunked(...bytes), "f"));
    assert.equal(pieces.map(({ text }) => text).join(""), text);
  }
  const others = { "PK\x03\x04": /workbook/, "{\\rtf1 a}": /rich text/, "a\0b\0": /UTF-16/ };
  for (const [data, message] of Object.entries(others)) {
    await assert.rejects(readTable(chunked(data), "f"), { message });
  }
});

test("BED gives the same intervals however it was saved", () => {
  for (
    const text of [
      "c\t1000\t1010\nd\t5\t9",
      "c\t1 000\t1 010\nd\t5\t9",
      "c 1,000 1,010\n  d   5 9 name\n",
      "c;1,000;1,010;\nd;5;9;\n;;;\n",
      '"c", "1,000", "1,010"\n"d", 5, 9',
      "c\t1e+03\t1010.0\n\n# more\nd\t5\t9",
      "sep=;\nc;1000;1010\nd;5;9",
      "track name=x\nbrowser hide all\nc 1000 1010 g 0 + 0 0 0 2 1,2, 0,8,\nd 5 9 g 0 + 0 0 0 1 4, 0,",
      "Peaks, 2024\n\nChromosome\tStart position\tEnd position\nc\t1000\t1010\nd\t5\t9",
      "My peaks\n\nc\t1000\t1010\nd\t5\t9",
      "name\tstart\tend\tref\nc\t1000\t1010\tA\nd\t5\t9\tC",
      "gene,End (bp),START,chr\nx,1010,1000,c\ny,9,5,d",
      "#name\tchrom\tstart\tend\nx\tc\t1000\t1010\ny\td\t5\t9",
      '"","chr","start","end"\n"1","c",1000,1010\n"2","d",5,9',
      '"V1" "V2" "V3"\n"1" "c" 1000 1010\n"2" "d" 5 9',
      "\t\t\t\n\tc\t1000\t1010\n\td\t5\t9",
      "chr\tstart\tend\nc\t1000\t1010\nchr\tstart\tend\nd\t5\t9",
      'c\t1000\t1010\t"two\nlines"\nd\t5\t9\t5" end',
    ]
  ) assert.equal(bed(text), "c:1001-1010 d:6-9", text);
  assert.equal(bed("track\t1\t2"), "track:2-2");
});

test("BED that mixes spaces and tabs, or has commas or quotes in its names, keeps its rows", () => {
  for (
    const text of [
      "c\t100\t200 name\nd\t5\t9",
      "c 100\t200\tname\nd\t5 9",
      "c\t100\t200\nd 5 9 name",
      "c 100 200 name\tmore words\nd 5 9 name\tmore words",
      "c 100 200 g 0 + 0 0 0 2 1,2, 0,8,\nd 5 9 g 0 + 0 0 0 2 1,2, 0,2,",
      "c 100 200 a;1;2\nd 5 9 a;1;2",
      'c\t100\t200\t"\nd\t5\t9\t"',
      'c\t100\t200\t"open\nd\t5\t9',
      'c 100 200 "a\nd 5 9 b"',
      'c\t100\t200\t"big" gene\nd\t5\t9',
      'track name="open\nc\t100\t200\nd\t5\t9',
      "Run 1 2024\nchr\tstart\tend\nc\t100\t200\nd\t5\t9",
      "# start and end\nc 100 200\nd 5 9",
      "chrom\tpeak_start\tpeak_end\tstart\tend\nc\t100\t200\t1\t2\nd\t5\t9\t1\t2",
    ]
  ) assert.equal(bed(text), "c:101-200 d:6-9", text);
  assert.equal(bed("c 100 200 101 500 +\nc 1000 2000 102 500 +"), "c:101-200 c:1001-2000");
});

test("a list keeps an indented path, and a first row whose cells are words of a header", () => {
  assert.deepEqual(inputs("a.fa\n\tb.fa"), [["a.fa"], ["b.fa"]]);
  assert.deepEqual(inputs("a.fa\tisolate\tgenome\nb.fa\tB\tx"), [["a.fa", "isolate"], [
    "b.fa",
    "B",
  ]]);
});

test("ditto marks do not swallow the rows between them", () => {
  assert.deepEqual(inputs('a.fa\tA\t"\nb.fa\tB\t"'), [["a.fa", "A"], ["b.fa", "B"]]);
  assert.deepEqual(regions('c:1-5\t"\nd:1-5\t"').map(({ text }) => text), ["c:1-5", "d:1-5"]);
  refuses(sheet, [['sample\tplace\na\t"\nb\t"', /line 2 .*never closed/]]);
});

test("BED that cannot be read in one way names the line and the cause", () => {
  refuses(bed, [
    ["c\t1\t2\nc\t\t1010\t1020", /line 2 of f .*start is empty/],
    ["c\t1\t2\n\t5\t9", /line 2 .*contig/],
    ["c\t1.200\t2.225", /"1.200".*thousands/],
    ["c 1 200 1 225", /spaces may separate columns or thousands/],
    ["c,1,200,1,225", /commas may separate/],
    ["c\t9\t5", /before its start/],
    ["c\t1\t2\nc,5,9", /line 2 .*with tabs between/],
    ["c\t10\n\nd\t5\t9", /line 1 /],
    ["c\tNA\t9\nd\t5\t9", /line 1 .*"NA" is not a number/],
    ['c,1,2,"open\nd,5,9', /line 1 .*never closed/],
    ['"c\t1\t2\nd\t5\t9', /line 1 .*never closed/],
    ["c\t1 200", /line 1 .*not BED/],
    ["c\t1 200\t1 225x", /line 1 .*not a number/],
    ["c\t1\t2\nc 1 200 1 225", /line 2 /],
    ["c\tsrc\tgene\t11\t20\t.\t+\t.\tID=g", /--gff/],
    ["c:1-5", /with -r/],
    ["chr,Start (1-based),End\nc,1,5", /count from 1/],
    ["chr\tstart\tend\n1\t7\t10\t20\n2\t7\t30\t40", /row numbers/],
    ["query\tsample\tcontig\tstart\tend\nq\ts\tc\t1\t5", /counts from 1/],
  ]);
  refuses((text) => bed(text, { stranded: true, split: true }), [
    ["c\t0\t9\tg\t0\tup", /"up" as its strand/],
    ["c\t0\t9\tg\t0\t+\t0\t9\t0\t2\t3,\t0,", /block count of 2/],
    ["c\t10\t19\tg\t0\t+\t0\t9\t0\t1\t3,\t10,", /ends after the feature/],
  ]);
  assert.throws(() => bed(`c\t1\t2\t${"x".repeat(MAX_ROW)}`), { code: "limit" });
});

test("a region list is one column unless it shows that it has more", () => {
  for (
    const text of [
      "c:1,000-2,000\nd:5-9",
      '#regions\n"c:1,000-2,000"\n\n#e:1-2\n d:5-9 ',
      "c:1,000-2,000;;\nd:5-9;;\n;;",
      '"c:1,000-2,000",x\nd:5-9,y',
      "c:1,000-2,000\tx\nd:5-9\ty",
      "c:1,000-2,000 x\nd:5-9 y",
      'Primers\n\nname,Region\nx,"c:1,000-2,000"\ny,d:5-9',
      '"","x"\n"1","c:1,000-2,000"\n"2","d:5-9"',
      '"x"\n"1" "c:1,000-2,000"\n"2" "d:5-9"',
    ]
  ) assert.deepEqual(regions(text).map(({ text }) => text), ["c:1,000-2,000", "d:5-9"], text);
  const whole = ["seq1;size=3", "gene one, complete", "c: 1-5"];
  assert.deepEqual(regions(whole.join("\n")).map(({ text }) => text), whole);
  const [{ name, strand, sample }] = regions("sample\tregion\tname\tstrand\ns\tc:1-5\tx\t-");
  assert.deepEqual([name, strand, sample], ["x", "-", "s"]);
  refuses(regions, [
    ["c\t10\t20", /line 1 .*--bed/],
    ["region,name\nc:1-2,000,x", /line 2 .*thousands/],
    ["name\tregion\nx\t", /line 2 .*empty/],
  ]);
});

test("a range may be copied from a paper, but has no points between thousands", () => {
  for (
    const range of [" 1,001-1,010", "1001–1010", "1001..1010", "1 001 - 1 010", "1.001k-1.01k"]
  ) {
    assert.deepEqual(readingsOf(`c:${range}`)[0], { name: "c", start: 1000, end: 1010 }, range);
  }
  for (const range of ["1.200-2.225", "1.000-2.000", "1.200.000"]) {
    assert.match(readingsOf(`c:${range}`)[0].problem, /whole number/);
  }
  assert.equal(readingsOf("c:100 200").length, 1);
});

test("a sheet gives the same cells however it was saved", () => {
  const clean = [["sample", "year", "place"], ["a", "2009", "Lyon, Sud"], ["b", "", "x"]];
  for (
    const text of [
      "sample\tyear\tplace\na\t2009\tLyon, Sud\nb\t\tx",
      'sample, year, place,\na, 2009, "Lyon, Sud",\n\n,,,\nb, , x,',
      "Isolates, 2024;;\nDetails;Values;\nsample;year;place\na;2009;Lyon, Sud\n# gone\nb;;x",
      "# Exported today\n#sample\tyear\tplace\na\t2009\tLyon, Sud\nb\t\tx",
      '"sample" "year" "place"\n"1" "a" 2009 "Lyon, Sud"\n"2"  "b" "" "x"',
      '"","sample","year","place"\n"1","a",2009,"Lyon, Sud"\n"2","b",,"x"',
    ]
  ) assert.deepEqual(sheet(text), clean, text);
  const { sampleColumn, rows } = parseSheet(table('note,Sample ID\n"say ""hi""\nthen",a\n\nx,b'));
  assert.deepEqual([sampleColumn, rows], [1, [
    { line: 2, cells: ['say "hi"\nthen', "a"] },
    { line: 5, cells: ["x", "b"] },
  ]]);
  assert.deepEqual(sheet("Title\n\nstrain mic\na 0,25\nb 0,5")[1], ["a", "0,25"]);
  assert.deepEqual(sheet('"","year"\n"a",2009'), [["", "year"], ["a", "2009"]]);
  refuses(sheet, [
    ["", /empty/],
    ["a,2009\nb,2010", /line 1 .*header row/],
    ["sample,mic\na,0,25\nb,1", /line 2 .*3 cells/],
    ["sample year mic\na 2009 1\nb 1", /line 3 .*2 cells/],
    ["sample,,mic\na,1,2", /line 2 .*no name on line 1/],
    ["sample,x,x\na,1,2", /two columns "x"/],
    ['sample,x\n"a"b"c,1', /line 2 .*quote/],
  ]);
});

test("a list of inputs has paths, names and metadata", () => {
  for (
    const text of [
      "a.fa\tA\nb.fa",
      '"a.fa"\t"A"\n#c.fa\n"b.fa"',
      "a.fa,A\nb.fa,",
      "a.fa; A\nb.fa",
      "My isolates\n\nSample,File name\nA,a.fa\n,b.fa",
      "#name\tpath\nA\ta.fa\n\tb.fa",
    ]
  ) assert.deepEqual(inputs(text), [["a.fa", "A"], ["b.fa"]], text);
  assert.deepEqual(inputs("a.fa A\nb.fa B"), [["a.fa", "A"], ["b.fa", "B"]]);
  const odd = ["fasta", "my file.fa", "x,y.fa", "#1.fa"];
  assert.deepEqual(inputs(odd.join("\n")).flat(), odd);
  assert.deepEqual(inputs("s3://b/my file.fa\nhttp://h/a?x=1,2"), [
    ["s3://b/my file.fa"],
    ["http://h/a?x=1,2"],
  ]);
  assert.deepEqual(inputs("s3://b/a.fa.gz,A"), [["s3://b/a.fa.gz", "A"]]);
  assert.deepEqual(inputs("sample,location,reads,year\nA,Lyon,a.fa,2009\nB,,b.fa,"), [
    ["a.fa", "A", { location: "Lyon", year: "2009" }],
    ["b.fa", "B"],
  ]);
  const notes = [];
  assert.deepEqual(inputs("a.fa\tA\t2009", (note) => notes.push(note)), [["a.fa", "A"]]);
  assert.match(notes.join(), /line 1 of f has 3 columns.*header row/);
  refuses(inputs, [
    ["A\ta.fa", /line 1 .*path first/],
    ["a.fa\nc.fa", /line 2 .*"c.fa": no such file/],
    ["path\tname\n\tA\na.fa\tB", /line 2 .*empty/],
  ]);
});

const GFF = [
  "##gff-version 3",
  "c . region 1 100 . + . ID=c;Is_circular=true",
  "c . gene 11 60 . - . ID=g;Name=abc%2C1",
  "c . mRNA 11 60 . - . ID=t;Parent=g",
  "c . exon 41 60 . - . Parent=t",
  "c . exon 11 30 . - . Parent=t",
  "c . CDS 21 30 . - 0 ID=p1;Parent=t",
  "c . CDS 41 50 . - 1 ID=p2;Parent=t",
  "c . CDS 95 106 . + 0 ID=o;locus_tag=L_1",
  "##FASTA",
  ">c",
].map((line) => line.startsWith("#") ? line : line.replaceAll(" ", "\t")).join("\n");

test("GFF features are chosen by ID, name or type, and joined from their 5' end", () => {
  const annotation = new Annotation(table(GFF));
  const chosen = (word) =>
    annotation.choose(word).map(({ text, located }) =>
      [text, ...located.parts.map((it) => `${it.start}${it.reverse ? "<" : ">"}${it.end}`)].join(
        " ",
      )
    );
  assert.deepEqual(chosen("abc,1"), ["abc,1 10<60"]);
  assert.deepEqual(chosen("t"), ["t 40<60 10<30"]);
  assert.deepEqual(chosen("CDS:abc,1"), ["CDS:t 40<49 20<30"]);
  assert.deepEqual(chosen("p1"), ["p1 20<30"]);
  assert.deepEqual(chosen("L_1"), ["L_1 94>100 0>6"]);
  assert.deepEqual(chosen("CDS"), ["CDS:t 40<49 20<30", "o 94>100 0>6"]);
  assert.deepEqual(
    annotation.all().map(({ text }) => text),
    ["c", "g", "t", "c:41-60", "c:11-30", "CDS:t", "o"],
  );
  const coding = GFF.split("\n").filter((line) => line.includes("CDS")).join("\n");
  assert.deepEqual(new Annotation(table(coding)).all().map(({ text }) => text), ["CDS:t", "o"]);
  const operon = new Annotation(table(GFF.replace("mRNA", "operon")));
  assert.deepEqual(operon.choose("CDS").map(({ text }) => text), ["p1", "p2", "o"]);
  assert.throws(() => chosen("l-1"), { code: "not-found", message: /did you mean "L_1"/ });
  refuses((text) => new Annotation(table(text)), [
    ["c\t10\t20", /--bed/],
    ["c . gene 1 5 . + . ID=g", /tabs/],
    ["c\t.\tgene\t0\t5\t.\t+\t.\tID=g", /counts from 1/],
  ]);
});

test("any cells survive being written as a sheet in any style", () => {
  for (let seed = 0; seed < 300 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const separator = random.pick(["\t", ",", ";", " "]);
    const header = ["sample", "b", "c", "d"].slice(0, 2 + random.int(3));
    const rows = Array.from(
      { length: 1 + random.int(5) },
      (_, i) =>
        header.map((_, column) =>
          column === 0 ? `s${i}` : random.bases(random.int(6), 'ab1 ,;"#.\n').trim()
        ),
    );
    const quotesAll = random.chance(0.3);
    const cellOf = (cell) =>
      quotesAll || /[ ,;"\n]|^$/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
    const text = [header, ...rows].map((cells) => cells.map(cellOf).join(separator)).join("\n");
    assert.deepEqual(sheet(text), [header, ...rows], text);
  }
});

test("damaged tables are read or refused, and never give an unsound position", () => {
  const checked = (requests) => {
    for (const { text, located } of requests) {
      for (const { start, end = start, problem } of located?.parts ?? readingsOf(text)) {
        assert.ok([start, end].every((it) => Number.isSafeInteger(it) && it >= 0), text);
        assert.ok(!located || problem || start <= end, text);
      }
    }
  };
  const parsers = [
    [
      (text) => checked(parseBed(table(text), { stranded: true, split: true })),
      'chr,start,end\n"c",1e3,"2,000"\n',
      "c\t10\t40\tg\t0\t-\t10\t40\t0\t2\t5,6,\t0,24,\n",
    ],
    [(text) => checked(regions(text)), '{a:b}:1,000-2.5k\n"c:1e3-"\n', "region;name\nc:1-5;x\n"],
    [(text) => checked(new Annotation(table(text)).all()), GFF],
    [sheet, 'Title\n\nsample;year\n"a;""b";1\n'],
    [inputs, 'name,path,x\nA,"a.fa",1\n', "a.fa\tA\nb.fa\n"],
  ];
  for (let seed = 0; seed < 3000 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const [parse, ...texts] = random.pick(parsers);
    const letters = [...random.pick(texts)];
    for (let edits = 1 + random.int(4); edits > 0; edits--) {
      const added = random.bases(random.int(3), '\t\n,; "#-.e019%=');
      letters.splice(random.int(letters.length), random.int(4), added);
    }
    try {
      parse(letters.join(""));
    } catch (error) {
      assert.equal(error.code, "invalid-input", `${error.stack}\n${letters.join("")}`);
    }
  }
});
