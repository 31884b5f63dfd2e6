import type { Sample } from "../base/types.ts";
import { GenoseekError, quote } from "../base/errors.ts";

/** What a sample is called in the archive, and on disk once it is extracted. */
export interface Naming {
  readonly name: string;
  readonly fileName: string;
  /** Set where `fileName` was made from a given name, and so may lack an extension. */
  readonly named?: boolean;
}

const MAX_NAME = 1024;
/** What file systems allow in one component. */
const MAX_FILE_NAME = 255;

const COMPRESSION = /(?<=.)(\.(gz|gzip|bgz|bgzf|zst|zstd|xz|bz2|bzip2))+$/i;
const FASTA = /(?<=.)\.(fa|fasta|fna|ffn|faa|frn|fas|fsa|mfa|mpfa)$/i;
/** The usual names of the formats that `toFasta` converts. */
const CONVERTIBLE = /(?<=.)\.(2bit|gb|gbk|gbf|gbff|genbank|gp|gpff|embl|gff|gff3)$/i;
const CONTAINER = /\.(zip|tar|tgz|tbz|tbz2|tzst|txz|agc|gsk)$/i;
// The first class in each of these is the control characters. \p{Cc} takes milliseconds to compile.
const CONTROL = /[^ -~\xa0-\uffff]/;
const UNSAFE = /[^ -~\xa0-\uffff]|[/\\]|(?<=^[a-zA-Z]):|^\.\.?$/g;

export function lessCompression(fileName: string): string {
  return fileName.replace(COMPRESSION, "");
}

export function isFastaName(fileName: string): boolean {
  return FASTA.test(lessCompression(fileName));
}

export function isConvertibleName(fileName: string): boolean {
  return CONVERTIBLE.test(lessCompression(fileName));
}

export function isContainerName(fileName: string): boolean {
  return CONTAINER.test(lessCompression(fileName));
}

/** The last component of a path whose separator is `/`. */
export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/**
 * `GCF_1.2.fna.gz` is the sample `GCF_1.2`, which is extracted as `GCF_1.2.fna`. With `toFasta`, an
 * extension such as `.gbk` is left out of the sample's name too.
 */
export function nameAfterFile(base: string, toFasta = false): Naming {
  const fileName = lessCompression(base);
  const name = toFasta ? lessExtension(fileName) : fileName.replace(FASTA, "");
  return { name, fileName: safeFileName(fileName) };
}

/** Puts `extension` in the place of that of a sequence format, or after any other. */
export function withExtension(fileName: string, extension: string): string {
  return safeFileName(lessExtension(fileName) + extension);
}

function lessExtension(fileName: string): string {
  return fileName.replace(FASTA.test(fileName) ? FASTA : CONVERTIBLE, "");
}

export function nameAsGiven(name: string): Naming {
  // Room is left for the ".fa" that the writer may add.
  return { name, fileName: safeFileName(name, MAX_FILE_NAME - 3), named: true };
}

/** The file name of a sample that gets a new name: that name, with the extension that it had. */
export function renamedFile({ name, fileName }: Naming, newName: string): string {
  const rest = fileName.startsWith(name) ? fileName.slice(name.length) : fileName;
  const extension = /\.\w{1,8}$/.exec(rest)?.[0] ?? "";
  return safeFileName(newName.endsWith(extension) ? newName : newName + extension);
}

/** Throws unless `name` can name a sample. `label` says whose name it is. */
export function checkSampleName(
  name: string,
  label: string,
  remedy = "give another (--name)",
): void {
  let problem: string;
  if (typeof name !== "string") problem = "is not a string";
  else if (name === "") problem = "is empty";
  else if (CONTROL.test(name)) problem = `${quote(name)} has a control character`;
  else if (!name.isWellFormed()) problem = `${quote(name)} is not valid Unicode`;
  else if (isLonger(name, MAX_NAME)) problem = `${quote(name)} is longer than ${MAX_NAME} bytes`;
  else return;
  throw new GenoseekError(
    "invalid-argument",
    `${label}: the sample name ${problem}; ${remedy}`,
  );
}

/** Throws unless `name` is one path component, which cannot lead out of a folder on any system. */
export function checkFileName(name: string): void {
  if (name !== "" && name.search(UNSAFE) < 0) return;
  throw new GenoseekError(
    "corrupt",
    `the archive holds the unsafe file name ${quote(name)}; read that sample with cat`,
  );
}

/** The samples' file names, checked and made distinct. */
export function extractNames(samples: readonly Sample[]): string[] {
  return distinctNames(samples.map(({ fileName }) => fileName));
}

/**
 * Checks file names and makes them distinct: the second `x.fa` becomes `x~2.fa`, and the second
 * `x.fa.gz` becomes `x~2.fa.gz`. A name that occurs once stays as it is.
 */
export function distinctNames(fileNames: readonly string[]): string[] {
  const taken = new Set(fileNames);
  const copies = new Map<string, number>();
  return fileNames.map((fileName) => {
    checkFileName(fileName);
    let name = fileName;
    let copy = copies.get(fileName);
    while (copy && taken.has(name)) {
      name = fileName.replace(/(?<=.)(\.[^.]*(?:\.gz)?)?$/, `~${++copy}$1`);
    }
    copies.set(fileName, copy ?? 1);
    taken.add(name);
    return name;
  });
}

function safeFileName(name: string, limit = MAX_FILE_NAME): string {
  const safe = name.replace(UNSAFE, "_");
  if (!isLonger(safe, limit)) return safe;
  const extension = /\.\w{1,8}$/.exec(safe)?.[0] ?? "";
  const { read } = new TextEncoder().encodeInto(safe, new Uint8Array(limit - extension.length));
  return safe.slice(0, read) + extension;
}

function isLonger(text: string, bytes: number): boolean {
  return text.length * 3 > bytes && new TextEncoder().encode(text).length > bytes;
}
