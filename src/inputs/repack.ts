import { hasDigests } from "../read/reader.ts";
import type { SampleSource } from "../write/source.ts";
import { coalesce } from "../storage/coalesce.ts";
import type { StoredObject } from "../storage/store.ts";
import { blameInput, blamingInput, type Context, invalidInput, type OpenInput } from "./context.ts";
import { openReader } from "../foreign/detect.ts";
import { globMatcher } from "../base/glob.ts";
import { checkFileName, checkSampleName } from "../fasta/file_names.ts";

const CACHE_SIZE = 64 << 20;

/** Takes the chosen samples of an AGC or genoseek archive, under the names that it has there. */
export async function openForRepack(object: StoredObject, context: Context): Promise<OpenInput> {
  const { signal, label } = context;
  try {
    const reader = await openReader(coalesce(object), { cacheSize: CACHE_SIZE, signal });
    const { include = [] } = context;
    const isChosen = include.length > 0 ? globMatcher(include) : (): boolean => true;
    const names: string[] = [];
    let size = 0;
    for await (const sample of reader.samples(0, signal)) {
      if (!isChosen(sample.name)) continue;
      checkSampleName(sample.name, label);
      names.push(sample.name);
      size += (await sample.describe(signal)).size;
    }
    if (names.length === 0) {
      throw invalidInput(
        context,
        include.length > 0 ? "no sample's name matches the patterns" : "it holds no samples",
      );
    }

    const sources = async function* (): AsyncGenerator<SampleSource> {
      for await (const sample of reader.samples(0, signal)) {
        if (!isChosen(sample.name)) continue;
        const digests = await hasDigests(sample, signal);
        const { name, fileName } = await sample.describe(signal);
        checkFileName(fileName);
        const chunks = blamingInput(context, sample.bytes(0, Infinity, true, signal));
        try {
          yield { name, fileName, digests, chunks };
        } finally {
          await chunks.return(undefined);
        }
      }
    };

    return {
      container: true,
      names,
      totalSize: size,
      sizeHint: size,
      sources: blamingInput(context, sources()),
      close: async () => await reader.close?.(),
    };
  } catch (error) {
    throw blameInput(context, error);
  }
}
