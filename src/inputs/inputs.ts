import { statusOf } from "../../adapters/file/system.ts";
import { abortable, discard } from "../base/abortable.ts";
import type { Input, Inputs } from "./types.ts";
import type { SampleSource } from "../write/source.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import type { Metadata } from "../base/types.ts";
import type { Store } from "../storage/store.ts";
import { isContainerName, isFastaName } from "../fasta/file_names.ts";
import { Choice } from "./choice.ts";
import { type OpenInput, type PlanOptions, UNUSED_PASSWORD } from "./context.ts";
import { type Existing, nameAsStored } from "./existing.ts";
import { fetchAhead, storeToFetch } from "./fetch_ahead.ts";
import { nameByFolder, noteFolderNames } from "./folder_names.ts";
import { isInput, type Item, itemOf, notAnInput, onFile, storeOf } from "./item.ts";
import { withChanges } from "./metadata.ts";
import { openInput } from "./open_input.ts";
import { type Survey, survey } from "./survey.ts";

/** What a file grows by, at most, when it is converted to FASTA. 2bit has four bases in a byte. */
const FASTA_GROWTH = 4.25;

/** The samples that some inputs will give. */
export interface Plan {
  /** The sample names that are known up front. */
  readonly names: readonly string[];
  /** Whether there is known to be exactly one sample. */
  readonly single: boolean;
  /** Original bytes, where that is known exactly. */
  readonly totalSize?: number;
  /** An upper estimate of the original bytes, where there is one. */
  readonly sizeHint?: number;
  readonly sources: AsyncIterable<SampleSource>;
  /** The inputs that are in buckets. Those of an async iterable are added as they arrive. */
  readonly stores: ReadonlySet<Store>;
  /** Releases whatever is held, and cancels the streams that were not read to their end. */
  close(): Promise<void>;
}

/**
 * Checks what can be checked of the inputs before anything is written. They are then read one at
 * a time, as `sources` is, while the next remote ones are fetched. A lone input is opened at once.
 * Samples that are among the `existing` are skipped, and it is then no error if none is left.
 */
export async function planInputs(
  inputs: Inputs,
  given: Omit<PlanOptions, "choice">,
  existing?: Existing,
): Promise<Plan> {
  // Aborted by `close` too, so that it never waits for a stalled input.
  const stop = new AbortController();
  const abort = (): void => stop.abort(given.signal!.reason);
  if (given.signal?.aborted) abort();
  given.signal?.addEventListener("abort", abort);
  let options: PlanOptions;

  let list: readonly Input[] = [];
  let items: Iterable<Item> | AsyncIterable<Item>;
  let current: OpenInput | undefined;
  const stores = new Set<Store>();

  /** Takes these items into the plan. Nothing else is fetched. */
  function take(chosen: Item[]): Iterable<Item> | AsyncIterable<Item> {
    for (const store of chosen.map(storeOf)) if (store?.kmsKey) stores.add(store);
    return chosen.length > 1 && chosen.some(storeToFetch)
      ? fetchAhead(chosen, stop.signal)
      : chosen;
  }

  async function* read(): AsyncGenerator<SampleSource> {
    const { choice } = options;
    let needsPassword = false, count = 0;
    for await (const item of items) {
      stop.signal.throwIfAborted();
      current ??= await openInput(item, options);
      needsPassword ||= current.isEncrypted === true;
      const sources = options.toFasta ? converted(current, item, options) : current.sources;
      for await (const source of sources) {
        if (!choice.takes(source.name)) {
          // What comes after it in a stream can be reached only by reading it.
          if (!source.file) { for await (const _ of source.chunks); }
          continue;
        }
        count++;
        yield withMetadataOf(item, source);
      }
      await closeCurrent();
    }
    choice.check();
    if (count === 0 && !choice.mayBeEmpty) throw noneLeft();
    choice.report();
    if (options.password && !needsPassword) options.onNote?.(UNUSED_PASSWORD);
  }
  const sources = read();

  async function closeCurrent(): Promise<void> {
    const input = current;
    current = undefined;
    await input?.close();
  }

  async function close(): Promise<void> {
    given.signal?.removeEventListener("abort", abort);
    stop.abort();
    for (const input of list) if (isInput(input)) discard((input as { data?: unknown }).data);
    await sources.return(undefined).finally(closeCurrent);
  }

  try {
    const present = existing?.sizes, choice = new Choice(given, present);
    options = { ...given, choice, signal: stop.signal };
    if (!isInput(inputs) && isAsyncIterable(inputs)) {
      items = arriving(
        inputs,
        options,
        async (found) => take(await wanted(found, options, existing)),
      );
      return { names: [], single: false, sources, stores, close };
    }
    list = listOf(inputs);
    const found: Item[] = [];
    for (const input of list) for (const item of await expand(input, options)) found.push(item);
    if (list.length === 0 && !choice.mayBeEmpty) throw noInputs();
    const all = await wanted(found, options, existing);
    items = take(all);
    const { names: known = [], totalSize, sizeHint }: Partial<Survey> = all.length === 1
      ? current = await openInput(all[0], options)
      : await survey(all, options);
    if (all.length === 1 && choice.hasArchive) choice.check();
    const names = known.filter((name) => !choice.excludesSample(name) && !present?.has(name));
    const single = all.length === 1 && names.length === 1;
    if (options.toFasta) {
      return {
        names,
        single,
        sizeHint: sizeHint && sizeHint * FASTA_GROWTH,
        sources,
        stores,
        close,
      };
    }
    return { names, single, totalSize, sizeHint, sources, stores, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** The items under their final names, less those that can be left out without being opened. */
async function wanted(found: Item[], options: PlanOptions, existing?: Existing): Promise<Item[]> {
  const isOneSample = ({ base, naming }: Item): boolean =>
    isFastaName(base) || (naming.named === true && !isContainerName(base));
  let items = nameByFolder(found, options);
  if (existing) items = await nameAsStored(items, existing, options);
  items = items.filter((item) => !isOneSample(item) || options.choice.takes(item.naming.name));
  noteFolderNames(found, items.filter(({ naming }) => !existing?.sizes.has(naming.name)), options);
  return items;
}

function withMetadataOf({ metadata }: Item, source: SampleSource): SampleSource {
  return metadata ? { ...source, metadata: { ...source.metadata, ...metadata } } : source;
}

async function* converted(
  { sources, container }: OpenInput,
  item: Item,
  options: PlanOptions,
): AsyncGenerator<SampleSource> {
  const { asFasta } = await import("./convert/mod.ts");
  for await (const source of sources) {
    const label = container ? `${item.label}, file ${quote(source.fileName)}` : item.label;
    yield* asFasta(source, { ...options, label });
  }
}

/** An input's items, each with the metadata that was given with it. */
async function expand(input: Input, options: PlanOptions): Promise<Item[]> {
  options.signal?.throwIfAborted();
  const item = await itemOf(input, options);
  const { metadata } = input as { metadata?: Metadata };
  if (metadata === undefined) return await filesOf(item, options);
  withChanges({}, metadata, item.label);
  return (await filesOf(item, options)).map((each) => ({ ...each, metadata }));
}

/** A directory, or a prefix in a bucket, stands for its files. */
async function filesOf(item: Item, options: PlanOptions): Promise<Item[]> {
  const { path, label } = item;
  const store = storeOf(item);
  const isDirectory = path !== undefined && onFile(path, () => statusOf(path)).isDirectory();
  if (!isDirectory && !store?.list) {
    return options.choice.excludesFile(item.data ? item.base : label) ? [] : [item];
  }
  if (item.naming.named) {
    const problem = `${label} is a directory, whose files name their own samples; give no name`;
    throw new GenoseekError("invalid-argument", problem);
  }
  const context = { ...options, label };
  if (store) return (await import("./prefix.ts")).listPrefix(store, context);
  return (await import("./directory.ts")).listDirectory(path!, context);
}

async function* arriving(
  inputs: AsyncIterable<Input>,
  options: PlanOptions,
  take: (found: Item[]) => Promise<Iterable<Item> | AsyncIterable<Item>>,
): AsyncGenerator<Item> {
  let count = 0;
  for await (const input of abortable(inputs, options.signal)) {
    count++;
    try {
      yield* await take(await expand(input, options));
    } finally {
      if (isInput(input)) discard((input as { data?: unknown }).data);
    }
  }
  if (count === 0 && !options.choice.mayBeEmpty) throw noInputs();
}

function isAsyncIterable(inputs: Inputs): inputs is AsyncIterable<Input> {
  return Symbol.asyncIterator in Object(inputs);
}

function listOf(inputs: Input | Iterable<Input>): Input[] {
  if (isInput(inputs)) return [inputs];
  if (Symbol.iterator in Object(inputs) && !ArrayBuffer.isView(inputs)) return [...inputs];
  throw notAnInput();
}

function noneLeft(): GenoseekError {
  return new GenoseekError(
    "invalid-argument",
    "every sample is left out, so there is nothing to add",
  );
}

function noInputs(): GenoseekError {
  return new GenoseekError("invalid-argument", "there are no inputs; give at least one");
}
