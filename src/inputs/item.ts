import type { Data, Input, InputOptions } from "./types.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import type { Metadata } from "../base/types.ts";
import { isLocation, locate } from "../storage/locate.ts";
import { builtin, isWindows } from "../runtime/host.ts";
import type { Location, Store } from "../storage/store.ts";
import type { Content } from "./compression.ts";
import { isData } from "./data.ts";
import {
  baseName,
  checkSampleName,
  nameAfterFile,
  nameAsGiven,
  type Naming,
} from "../fasta/file_names.ts";

/** One input, with what can be told of it without opening it. */
export interface Item {
  /** How messages name it: no credentials and no query string. */
  readonly label: string;
  /** The last component of its path, or the name of data. */
  readonly base: string;
  /** Its sample's names, unless it turns out to be a container. */
  readonly naming: Naming;
  /** Exactly one of `location` and `data` is set. A location with no `path` is a Store. */
  readonly location?: Location;
  readonly data?: Data;
  /** What it holds, where that was decompressed ahead of its turn. */
  readonly content?: Promise<Content | undefined>;
  /** Set for a location on this machine. */
  readonly path?: string;
  /** Its stored bytes, where a listing has told them. */
  readonly size?: number;
  readonly metadata?: Metadata;
  /** Set for a file that was found in a subfolder of a directory or a prefix. */
  readonly subfolder?: Subfolder;
}

/** The outermost folder that a file is in, below the input. */
interface Subfolder {
  readonly name: string;
  readonly label: string;
  /** How many folders the file is in, this one included. */
  readonly depth: number;
}

/** The subfolder of the file at `path`, which is relative to the input `root`. */
export function subfolderOf(root: string, path: string): Subfolder | undefined {
  const [name, ...rest] = path.split("/");
  return rest.length > 0 ? { name, label: `${root}/${name}`, depth: rest.length } : undefined;
}

/** The store of an item that is neither data nor on this machine. */
export function storeOf({ location, path }: Item): Store | undefined {
  return path === undefined ? location as Store | undefined : undefined;
}

export function isInput(value: unknown): value is Input {
  return isLocation(value) ||
    (typeof value === "object" && value !== null && ("location" in value || "data" in value));
}

export function itemOf(input: Input, options: InputOptions): Promise<Item> | Item {
  if (isLocation(input)) return locationItem(input, undefined, options);
  if (isInput(input) && "location" in input && isLocation(input.location)) {
    return locationItem(input.location, input.name, options);
  }
  if (!isInput(input) || !("data" in input)) throw notAnInput();
  const { data, name } = input;
  checkSampleName(name, "data");
  if (isData(data)) return { label: quote(name), base: name, naming: nameAsGiven(name), data };
  throw new GenoseekError(
    "invalid-argument",
    `${quote(name)}: data must be a Uint8Array, a Blob, a stream or an iterable of Uint8Arrays`,
  );
}

export function notAnInput(): GenoseekError {
  const shapes = "a path, a URL, an adapter, { location, name } or { data, name }";
  return new GenoseekError("invalid-argument", `an input must be ${shapes}`);
}

async function locationItem(
  location: Location,
  name: string | undefined,
  options: InputOptions,
): Promise<Item> {
  const url = typeof location === "string" || location instanceof URL ? String(location) : "";
  let path: string | undefined;
  if (typeof location === "string" && !/^[a-z][a-z\d+.-]+:\/\//i.test(url)) path = location;
  else if (/^file:/i.test(url)) path = onFile(url, () => builtin("node:url")!.fileURLToPath(url));
  if (path === "") throw new GenoseekError("invalid-argument", "an input's path is empty");

  const store = path === undefined ? await locate(location, options.storage) : undefined;
  const label = path ?? store!.name;
  let base = baseName(isWindows ? label.replace(/\\/g, "/") : label);
  // The keys of s3:// and gs:// are not escaped, and `locate` has undone what a URL object did.
  if (/^https?:/i.test(label) && path === undefined) base = percentDecode(base);
  if (name !== undefined) checkSampleName(name, label);
  const naming = name === undefined ? nameAfterFile(base, options.toFasta) : nameAsGiven(name);
  return { label, base, naming, location: store ?? location, path };
}

function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Runs a file-system call on an input, and gives its failure a code and a remedy. */
export function onFile<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (cause) {
    const { code, name, message } = cause as Error & { code?: string };
    // Runtimes replace the bytes of a name that are not UTF-8, and then cannot find the file.
    if (code === "ENOENT" && path.includes("\ufffd")) {
      const problem = `cannot open ${quote(path)}, because its name is not UTF-8`;
      const remedy = "rename it (convmv does that for a whole folder), or pipe it in with --name";
      throw new GenoseekError("unsupported", `${problem}; ${remedy}`, { cause });
    }
    if (code === "ENOENT" || code === "ENOTDIR") {
      throw new GenoseekError("not-found", `no such file ${quote(path)}; check the path`, {
        cause,
      });
    }
    const denied = code === "EACCES" || code === "EPERM" || name === "NotCapable";
    const problem = `cannot read ${quote(path)}: ${message}`;
    throw new GenoseekError(denied ? "access-denied" : "io", problem, { cause });
  }
}
