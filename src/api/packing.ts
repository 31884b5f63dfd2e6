import type { CompressOptions, Summary } from "./options.ts";
import type { Inputs } from "../inputs/types.ts";
import { ArchiveWriter } from "../write/archive_writer.ts";
import { writeArchive } from "../write/pipeline.ts";
import { type Settings, settingsOf } from "../write/settings.ts";
import type { SampleSource } from "../write/source.ts";
import { quote } from "../base/errors.ts";
import { type Plan, planInputs } from "../inputs/inputs.ts";
import { withChanges } from "../inputs/metadata.ts";

/** Some inputs on their way to becoming an archive's new bytes. */
export interface Packing {
  /** Each is valid until the next. */
  readonly pieces: AsyncGenerator<Uint8Array>;
  /** An upper estimate of the original bytes, where there is one. */
  readonly sizeHint: number | undefined;
  readonly stores: Plan["stores"];
  /** What the pieces have come to, once they have ended. */
  summary(): Summary;
  /** Releases the inputs. */
  close(): Promise<void>;
}

export async function* compress(
  inputs: Inputs,
  options: CompressOptions,
): AsyncGenerator<Uint8Array> {
  const { pieces, close } = await packAnew(inputs, settingsOf(options), options);
  try {
    for await (const piece of pieces) yield piece.slice();
  } finally {
    await close();
  }
}

/** Checks the inputs of a new archive. They are read as its pieces are. */
export async function packAnew(
  inputs: Inputs,
  settings: Settings,
  options: CompressOptions,
): Promise<Packing> {
  const plan = await planInputs(inputs, options);
  try {
    return startPacking(
      plan,
      settings,
      options,
      await ArchiveWriter.start(settings, [], plan.single),
    );
  } catch (error) {
    await plan.close();
    throw error;
  }
}

export function startPacking(
  plan: Plan,
  settings: Settings,
  { signal, onNote, onProgress }: CompressOptions,
  writer: ArchiveWriter,
): Packing {
  const { sizeHint, totalSize } = plan;
  for (const name of plan.names) writer.checkName(name);
  let samples = 0;
  let size = 0;
  let wasFull = false;
  async function* sources(): AsyncGenerator<SampleSource> {
    for await (const source of plan.sources) {
      const metadata = withChanges({}, source.metadata ?? {}, quote(source.name));
      if (Object.keys(metadata).length > 0) writer.metadata.set(source.name, metadata);
      yield source;
    }
  }
  const pieces = writeArchive({
    sources: sources(),
    settings,
    writer,
    sizeHint,
    signal,
    onNote,
    onBatch({ head: { name }, first }, bytes) {
      if (writer.codecs[settings.codec].isFull && !wasFull) {
        wasFull = true;
        onNote?.(
          `the reference pool is full at ${
            quote(name)
          }; more --memory would compress what follows better`,
        );
      }
      samples += Number(first);
      size += bytes;
      // The samples of a container are not among the names that are known up front.
      const totalSamples = samples <= plan.names.length ? plan.names.length : undefined;
      const storedSize = writer.output.offset;
      onProgress?.({ sample: name, size, storedSize, totalSize, samples, totalSamples });
    },
  });
  const summary = (): Summary => ({ samples, size, storedSize: writer.output.offset });
  return { pieces, sizeHint, stores: plan.stores, summary, close: plan.close };
}
