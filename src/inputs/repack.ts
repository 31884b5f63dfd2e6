import { describeWithMetadata, hasDigests, type Reader } from "../read/reader.ts";
import type { SampleSource } from "../write/source.ts";
import { coalesce } from "../storage/coalesce.ts";
import type { StoredObject } from "../storage/store.ts";
import {
  blameInput,
  blamingInput,
  type ChoosingContext,
  invalidInput,
  type OpenInput,
} from "./context.ts";
import { openReader } from "../foreign/detect.ts";
import { quoteSome } from "../base/errors.ts";
import { checkFileName, checkSampleName } from "../fasta/file_names.ts";
import { parseWhere } from "./where.ts";

const CACHE_SIZE = 64 << 20;

/** Takes the chosen samples of an AGC or genoseek archive, under the names that it has there. */
export async function openForRepack(
  object: StoredObject,
  context: ChoosingContext,
): Promise<OpenInput> {
  const { signal, onNote } = context;
  try {
    const reader = await openReader(coalesce(object), { cacheSize: CACHE_SIZE, signal, onNote });
    const { names, size } = await choose(reader, context);
    const parity = reader.format === "genoseek" && (await reader.info(signal)).parity;
    if (parity && context.parity === undefined) {
      context.choice.note(
        `${context.label} has parity, which is not kept without --parity ${parity}`,
      );
    }
    const chosen = new Set(names);
    const sources = async function* (): AsyncGenerator<SampleSource> {
      for await (const sample of reader.samples(0, signal)) {
        if (!chosen.has(sample.name)) continue;
        const digests = await hasDigests(sample, signal);
        const { name, fileName, metadata } = await describeWithMetadata(sample, signal);
        checkFileName(fileName);
        const chunks = blamingInput(context, sample.bytes(0, Infinity, true, signal));
        try {
          yield { name, fileName, digests, metadata, chunks };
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

/** The names and the original bytes of the samples that are asked for. It says how many are not. */
async function choose(
  reader: Reader,
  context: ChoosingContext,
): Promise<{ names: string[]; size: number }> {
  const { choice, label, signal } = context, { include } = choice;
  const where = context.where?.length ? parseWhere(context.where) : undefined;
  const names: string[] = [], leftOut: string[] = [];
  let size = 0, count = 0, included = 0;
  choice.hasArchive = true;
  for await (const sample of reader.samples(0, signal, where !== undefined)) {
    const { name } = sample, isIncluded = include.isEmpty || include.matches(name);
    const holds = !where || where.holds(await describeWithMetadata(sample, signal));
    count++;
    included += Number(isIncluded);
    const isExcluded = choice.excludesSample(name);
    if (!isIncluded || !holds || isExcluded) leftOut.push(name);
    else if (choice.takes(name)) {
      checkSampleName(name, label);
      names.push(name);
      size += (await sample.describe(signal)).size;
    }
  }
  if (count === 0 && !choice.mayBeEmpty) throw invalidInput(context, "it holds no samples");
  if (count > 0 && included === 0) {
    throw invalidInput(context, "no sample's name matches the patterns");
  }
  where?.checkKeys();
  if (leftOut.length > 0) {
    choice.note(
      `${label}: left out ${leftOut.length} of its ${count} samples: ${quoteSome(leftOut)}`,
    );
  }
  return { names, size };
}
