import { quote } from "../base/errors.ts";
import { type ChoosingContext, invalidInput } from "./context.ts";
import { baseName, isConvertibleName, isFastaName, lessCompression } from "../fasta/file_names.ts";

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

/** `isListed` tells whether there is a file at a path, where that is known before any is read. */
export function select(context: ChoosingContext, isListed?: (path: string) => boolean): Selection {
  const { choice } = context, { include } = choice;
  const examples: string[] = [];
  let skipped = 0;
  let taken = 0;
  let remedy = "choose files with --include";

  function matches(path: string): boolean {
    const name = baseName(path);
    // macOS keeps a file's attributes beside it, under a name with the same extension.
    if (name.startsWith("._") || /(^|\/)__MACOSX\//.test(path)) return false;
    if (!include.isEmpty) return include.matchesFile(path);
    // A folder may keep a bzip2 copy beside a file, and the two would be one sample.
    if (/\.(bz2|bzip2)$/i.test(name) && isListed?.(lessCompression(path))) return false;
    return isFastaName(name) || (context.toFasta === true && isConvertibleName(name));
  }

  function skip(path: string): void {
    if (skipped++ < NAMED) examples.push(quote(path));
    if (include.isEmpty && !context.toFasta && isConvertibleName(baseName(path))) {
      remedy =
        "choose files with --include, or convert 2bit, GenBank, EMBL and GFF3 with --to-fasta";
    }
  }

  return {
    matches,
    skip,
    take(path) {
      const isAsked = matches(path);
      if (isAsked) taken++;
      if (choice.excludesFile(path)) return false;
      if (!isAsked) skip(path);
      return isAsked;
    },
    finish() {
      const files = `${skipped} ${skipped === 1 ? "file" : "files"} (${examples.join(", ")}` +
        `${skipped > NAMED ? ` and ${skipped - NAMED} more` : ""})`;
      if (taken === 0 && skipped === 0 && choice.mayBeEmpty) {
        context.onNote?.(`${context.label} holds no files`);
      } else if (taken === 0 && !choice.mayBeEmpty) {
        const wanted = include.isEmpty ? "is named like FASTA" : "matches the patterns";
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
