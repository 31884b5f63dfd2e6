import { quote } from "../base/errors.ts";
import { type Context, invalidInput } from "./context.ts";
import { nameAfterFile, type Naming } from "../fasta/file_names.ts";

/** An entry's path with `/` between its components and no `.`. Throws if it leads outside. */
export function entryPath(stored: string, context: Context): string {
  const components = stored.split(/[/\\]/);
  if (/^([/\\]|[a-z]:[/\\])/i.test(stored) || components.includes("..")) {
    const problem = `the entry ${quote(stored)} has an absolute path or one with "..", which is`;
    throw invalidInput(context, `${problem} unsafe; make the file again with relative paths`);
  }
  return components.filter((component) => component !== "" && component !== ".").join("/");
}

export function entryContext(context: Context, path: string): Context {
  return { ...context, label: `${context.label}, entry ${quote(path)}` };
}

/**
 * Names a file after itself and the last `folders` of its path. NCBI Datasets repeats file names
 * in a folder for each assembly, so there the accession is put in front whether or not it is
 * needed: a sample's name then does not depend on what else was downloaded with it.
 */
export function nameAfterPath(path: string, folders = 0): Naming {
  const components = path.split("/");
  const [folder, file] = components.slice(-2);
  const lacksAccession = file !== undefined && /^GC[AF]_\d+\.\d+$/.test(folder) &&
    !file.startsWith(folder);
  return nameAfterFile(components.slice(-1 - Math.max(folders, +lacksAccession)).join("_"));
}

/** Names files so that they differ: all that share a name get a folder more in front of it. */
export function nameEntries(paths: readonly string[], context: Context): Naming[] {
  const entries = paths.map((path) => ({ path, folders: 0, naming: nameAfterPath(path) }));
  while (true) {
    const groups = new Map<string, typeof entries>();
    for (const entry of entries) {
      const group = groups.get(entry.naming.name);
      if (group) group.push(entry);
      else groups.set(entry.naming.name, [entry]);
    }
    const clashes = [...groups.values()].filter((group) => group.length > 1);
    if (clashes.length === 0) return entries.map(({ naming }) => naming);
    for (const group of clashes) {
      const movable = group.filter(({ path, folders }) => folders < depthOf(path));
      if (movable.length === 0) throw clash(group[0].path, group[1].path, context);
      for (const entry of movable) entry.naming = nameAfterPath(entry.path, ++entry.folders);
    }
  }
}

/** The same for files that come one at a time, where the first has its name before a clash shows. */
export function entryNamer(context: Context): (path: string) => Naming {
  const owners = new Map<string, string>();
  const stems = new Map<string, string>();
  return (path) => {
    let naming = nameAfterPath(path);
    const owner = owners.get(naming.name);
    // Folders cannot tell apart two files that are in the same one.
    const stem = `${path.slice(0, path.lastIndexOf("/") + 1)}${naming.name}`;
    if (stems.has(stem)) throw clash(stems.get(stem)!, path, context);
    for (let folders = 1; owners.has(naming.name); folders++) {
      if (folders > depthOf(path)) throw clash(owners.get(naming.name)!, path, context);
      naming = nameAfterPath(path, folders);
    }
    if (owner !== undefined) {
      const problem = `${quote(path)} is the sample ${quote(naming.name)}`;
      context.onNote?.(`${context.label}: ${problem}, as ${quote(owner)} has its plain name`);
    }
    owners.set(naming.name, path);
    stems.set(stem, path);
    return naming;
  };
}

/** Folders beyond this would only make a name that is too long. */
const MAX_FOLDERS = 32;

function depthOf(path: string): number {
  return path.split("/", MAX_FOLDERS + 1).length - 1;
}

function clash(first: string, second: string, context: Context): Error {
  const problem = `the entries ${quote(first)} and ${quote(second)} would have one sample name`;
  return invalidInput(context, `${problem}; leave one out with --include, or unpack and rename`);
}
