import { type Entry, type FileEntry, ZipReader } from "@zip.js/zip.js/lib/zip-core.js";
import type { SampleSource } from "../../write/source.ts";
import { decodeName } from "../../base/bytes.ts";
import type { StoredObject } from "../../storage/store.ts";
import { ByteReader } from "../../base/byte_reader.ts";
import { type ChoosingContext, damaged, type OpenInput } from "../context.ts";
import { entrySource } from "../entry.ts";
import { entryContext, entryPath, nameEntries } from "../entry_names.ts";
import { checkLinks, resolveLink } from "../links.ts";
import { checkSampleName, lessCompression } from "../../fasta/file_names.ts";
import { select } from "../selection.ts";
import { EXPANSION } from "../sniff.ts";
import { checkReadable, decodeEntry, zipError } from "./decode.ts";
import { RangeReader, type Span } from "./ranges.ts";

const MAX_LINK = 4096;

interface Chosen extends Span {
  path: string;
  entry: FileEntry;
}

/** Takes the chosen entries of a ZIP. All that its directory can show is checked at once. */
export async function openZip(object: StoredObject, context: ChoosingContext): Promise<OpenInput> {
  const ranges = new RangeReader(object, context);
  try {
    const chosen = await choose(ranges, context);
    const files = chosen.filter(({ entry }) => !entry.symlink);
    const paths = files.map(({ path }) => path);
    const namings = nameEntries(paths, context);
    namings.forEach(({ name }, i) => checkSampleName(name, entryContext(context, paths[i]).label));
    checkLinks(await readLinks(chosen, ranges, context), new Set(paths), context);
    ranges.expect(files.toSorted((a, b) => a.start - b.start));

    const sources = async function* (): AsyncGenerator<SampleSource> {
      for (const [i, { path, entry }] of files.entries()) {
        const inner = entryContext(context, path);
        yield* entrySource(path, namings[i], decodeEntry(entry, ranges, inner), inner);
      }
    };

    let sizeHint = 0;
    for (const { path, entry } of files) {
      sizeHint += entry.uncompressedSize * (lessCompression(path) === path ? 1 : EXPANSION);
    }
    const names = namings.map(({ name }) => name);
    const isEncrypted = chosen.some(({ entry }) => entry.encrypted);
    return {
      container: true,
      names,
      sizeHint,
      isEncrypted,
      sources: sources(),
      close: () => ranges.close(),
    };
  } catch (error) {
    await ranges.close();
    throw error;
  }
}

async function choose(ranges: RangeReader, context: ChoosingContext): Promise<Chosen[]> {
  const selection = select(context);
  const chosen: Chosen[] = [];
  const offsets = [ranges.size];
  for await (const entry of readDirectory(ranges, context)) {
    offsets.push(entry.offset);
    // Dropbox lists the ZIP's own root, which is no absolute path to anything.
    if (/^[/\\]+$/.test(entry.filename) && entry.uncompressedSize === 0) continue;
    const path = entryPath(entry.filename, context);
    if (entry.directory) {
      if (entry.uncompressedSize > 0) selection.skip(path);
    } else if (selection.take(path)) {
      checkReadable(entry, entryContext(context, path));
      chosen.push({ path, entry, start: entry.offset, end: 0 });
    }
  }
  selection.finish();

  // An entry's length in the file is not stated, but it ends before the next begins.
  offsets.sort((a, b) => a - b);
  const ends = new Map<number, number>();
  offsets.forEach((offset, i) => ends.has(offset) || ends.set(offset, offsets[i + 1] ?? offset));
  for (const each of chosen) {
    each.end = ends.get(each.start)!;
    if (each.end > ranges.size || each.start + each.entry.compressedSize >= each.end) {
      throw damaged(context, "the ZIP's entries overlap or lie outside it");
    }
  }
  return chosen;
}

async function* readDirectory(
  ranges: RangeReader,
  context: ChoosingContext,
): AsyncGenerator<Entry> {
  // A lenient reader passes over the entries that a damaged count or a second directory hides.
  const reader = new ZipReader(ranges, {
    strictness: "strict",
    filenameValidation: "tolerant",
    // Some writers pad their output to a block.
    maxAppendedDataSize: 0xffff,
  });
  try {
    yield* reader.getEntriesGenerator();
  } catch (error) {
    throw zipError(error, context);
  }
}

/** A symbolic link's content is its target. */
async function readLinks(
  chosen: readonly Chosen[],
  ranges: RangeReader,
  context: ChoosingContext,
): Promise<Map<string, string>> {
  const links = new Map<string, string>();
  for (const { path, entry } of chosen.filter(({ entry }) => entry.symlink)) {
    const reader = new ByteReader(decodeEntry(entry, ranges, entryContext(context, path)));
    try {
      links.set(path, resolveLink(path, decodeName(await reader.read(MAX_LINK))));
    } finally {
      await reader.close();
    }
  }
  return links;
}
