import { quote } from "../base/errors.ts";
import { type Context, invalidInput } from "./context.ts";
import { globMatcher } from "../base/glob.ts";
import { baseName, isConvertibleName, isFastaName } from "../fasta/file_names.ts";

/** How many skipped files a note names. */
const NAMED = 5;

/** Chooses among the files of one directory or container, and reports the rest. */
export interface Selection {
  /** Whether the file at `path`, relative and with `/`, is asked for. */
  matches(path: string): boolean;
  /** The same, but counts the file as taken or skipped. */
  take(path: string): boolean;
  skip(path: string): void;
  /** Throws if nothing was taken. */
  finish(): void;
}

export function select(context: Context): Selection {
  const include = context.include ?? [];
  const byPath = globMatcher(include.filter((pattern) => pattern.includes("/")));
  const byName = globMatcher(include.filter((pattern) => !pattern.includes("/")));
  const examples: string[] = [];
  let skipped = 0;
  let taken = 0;
  let remedy = "choose files with --include";

  function matches(path: string): boolean {
    const name = baseName(path);
    // macOS keeps a file's attributes beside it, under a name with the same extension.
    if (name.startsWith("._") || /(^|\/)__MACOSX\//.test(path)) return false;
    if (include.length > 0) return byPath(path) || byName(name);
    return isFastaName(name) || (context.toFasta === true && isConvertibleName(name));
  }

  function skip(path: string): void {
    if (skipped++ < NAMED) examples.push(quote(path));
    if (include.length === 0 && !context.toFasta && isConvertibleName(baseName(path))) {
      remedy =
        "choose files with --include, or convert 2bit, GenBank, EMBL and GFF3 with --to-fasta";
    }
  }

  return {
    matches,
    skip,
    take(path) {
      if (matches(path)) return ++taken > 0;
      skip(path);
      return false;
    },
    finish() {
      const files = `${skipped} ${skipped === 1 ? "file" : "files"} (${examples.join(", ")}` +
        `${skipped > NAMED ? ` and ${skipped - NAMED} more` : ""})`;
      if (taken === 0) {
        const wanted = include.length === 0 ? "is named like FASTA" : "matches the patterns";
        throw invalidInput(
          context,
          skipped === 0 ? "it holds no files" : `nothing ${wanted} among its ${files}; ${remedy}`,
        );
      }
      if (skipped === 0) return;
      context.onNote?.(`${context.label}: skipped ${files}; ${remedy}`);
    },
  };
}
