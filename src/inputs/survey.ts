import type { PlanOptions } from "./context.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import { builtin } from "../runtime/host.ts";
import { sizeOf } from "./data.ts";
import { type Item, onFile } from "./item.ts";
import { checkSampleName, isContainerName, isFastaName } from "../fasta/file_names.ts";
import { openInput } from "./open_input.ts";
import { EXPANSION, HEAD, isCompression, mayBeAgc, sniff } from "./sniff.ts";

/** What a list of inputs shows with no request made and no stream touched. */
export interface Survey {
  names: readonly string[];
  totalSize?: number;
  sizeHint?: number;
}

interface Glance {
  /** Whether it is one sample, where its first bytes settle that. */
  plain?: boolean;
  size?: number;
  sizeHint?: number;
}

/** Refuses a missing file, a bad name and a name that is used twice. */
export async function survey(items: readonly Item[], options: PlanOptions): Promise<Survey> {
  const owners = new Map<string, Item>();
  const head = new Uint8Array(HEAD);
  // NaN, once any is unknown.
  let totalSize = 0;
  let sizeHint = 0;
  for (const item of items) {
    options.signal?.throwIfAborted();
    const glance = glanceAt(item, head);
    totalSize += glance.size ?? NaN;
    sizeHint += glance.sizeHint ?? NaN;
    if (!(glance.plain ?? !isContainerName(item.base))) continue;
    const { name } = item.naming;
    if (glance.plain || isFastaName(item.base)) checkSampleName(name, item.label);
    const owner = owners.get(name);
    if (owner) {
      if (await isContainer(item, options)) continue;
      if (!await isContainer(owner, options)) throw duplicate(name, owner.label, item.label);
    }
    owners.set(name, item);
  }
  return {
    names: [...owners.keys()],
    totalSize: Number.isNaN(totalSize) ? undefined : totalSize,
    sizeHint: Number.isNaN(sizeHint) ? undefined : sizeHint,
  };
}

export function duplicate(name: string, first: string, second: string): GenoseekError {
  return new GenoseekError(
    "invalid-argument",
    `${first} and ${second} would both be the sample ${
      quote(name)
    }; leave out one (--include chooses among the files of a folder), or name them (--inputs-from with PATH<TAB>NAME)`,
  );
}

function glanceAt({ data, path, size }: Item, head: Uint8Array): Glance {
  if (data instanceof Uint8Array) return glanceAtHead(data.subarray(0, HEAD), data.length);
  if (data) return { sizeHint: (sizeOf(data) ?? NaN) * EXPANSION };
  if (path === undefined) return { sizeHint: (size ?? NaN) * EXPANSION };
  const fs = builtin("node:fs")!;
  return onFile(path, () => {
    const stats = fs.statSync(path);
    // Reading a pipe would use up its bytes.
    if (!stats.isFile()) return {};
    const file = fs.openSync(path, "r");
    try {
      return glanceAtHead(head.subarray(0, fs.readSync(file, head, 0, HEAD, 0)), stats.size);
    } finally {
      fs.closeSync(file);
    }
  });
}

function glanceAtHead(head: Uint8Array, size: number): Glance {
  const kind = sniff(head);
  if (kind === "plain") return mayBeAgc(head) ? {} : { plain: true, size, sizeHint: size };
  if (kind === "genoseek") return { plain: false };
  return { plain: isCompression(kind) ? undefined : false, sizeHint: size * EXPANSION };
}

/** Two downloads may share a name and both be ZIPs, so a clash is looked into before it counts. */
async function isContainer(item: Item, options: PlanOptions): Promise<boolean> {
  if (item.naming.named || isFastaName(item.base)) return false;
  const { path } = item;
  if (path !== undefined && !onFile(path, () => builtin("node:fs")!.statSync(path)).isFile()) {
    return false;
  }
  const input = await openInput(item, { ...options, onNote: undefined });
  await input.close();
  return input.container;
}
