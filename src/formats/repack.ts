import type { SampleSource } from "../archive/source.ts";
import { coalesce } from "../storage/coalesce.ts";
import type { StoredObject } from "../storage/store.ts";
import { blameInput, blamingInput, type Context, invalidInput, type OpenInput } from "./context.ts";
import { openReader } from "./detect.ts";
import { checkFileName, checkSampleName } from "./names.ts";

const CACHE_SIZE = 64 << 20;

/** Takes every sample of an AGC or genoseek archive, under the names that it has there. */
export async function openForRepack(object: StoredObject, context: Context): Promise<OpenInput> {
  const { signal, label } = context;
  try {
    const reader = await openReader(coalesce(object), { cacheSize: CACHE_SIZE, signal });
    const names: string[] = [];
    for await (const { name } of reader.samples(0, signal)) {
      checkSampleName(name, label);
      names.push(name);
    }
    if (names.length === 0) throw invalidInput(context, "it holds no samples");
    const { size } = await reader.info(signal);

    const sources = async function* (): AsyncGenerator<SampleSource> {
      for await (const sample of reader.samples(0, signal)) {
        const { name, fileName } = await sample.describe(signal);
        checkFileName(fileName);
        const chunks = blamingInput(context, sample.bytes(0, Infinity, true, signal));
        try {
          yield { name, fileName, chunks };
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
      close: () => Promise.resolve(),
    };
  } catch (error) {
    throw blameInput(context, error);
  }
}
