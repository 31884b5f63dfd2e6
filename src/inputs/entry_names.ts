import { quote } from "../base/errors.ts";
import { type Context, invalidInput } from "./context.ts";
import { nameAfterFile, type Naming } from "../fasta/file_names.ts";
import type { InputOptions } from "./types.ts";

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
export function nameAfterPath(path: string, { toFasta }: InputOptions, folders = 0): Naming {
  const components = path.split("/");
  const [folder, file] = components.slice(-2);
  const lacksAccession = file !== undefined && /^GC[AF]_\d+\.\d+$/.test(folder) &&
    !file.startsWith(folder);
  return nameAfterFile(
    components.slice(-1 - Math.max(folders, +lacksAccession)).join("_"),
    toFasta,
  );
}

/** Names a container's files so that they differ, or throws if their folders cannot do that. */
export function nameEntries(paths: readonly string[], context: Context): Naming[] {
  const files = paths.map((path) => ({ path, naming: nameAfterPath(path, context) }));
  const namings = tellApart(files, context);
  const [same] = clashesIn(namings.map(({ name }) => name));
  if (same) throw clash(paths[same[0]], paths[same[1]], context);
  return namings;
}

/**
 * Puts one folder after another in front of all the names that are shared, until they differ. Files
 * that share their folder too, or have no path, are left with one name for the caller to report.
 */
export function tellApart(
  files: readonly { path: string | undefined; naming: Naming }[],
  options: InputOptions,
): Naming[] {
  const namings = files.map(({ naming }) => naming);
  const folders = files.map(() => 0);
  for (let hasChanged = true; hasChanged;) {
    hasChanged = false;
    for (const group of clashesIn(namings.map(({ name }) => name))) {
      const paths = group.map((i) => files[i].path);
      if (paths.includes(undefined) || clashesIn((paths as string[]).map(folderOf)).length > 0) {
        continue;
      }
      for (const i of group.filter((i) => folders[i] < depthOf(files[i].path!))) {
        namings[i] = nameAfterPath(files[i].path!, options, ++folders[i]);
        hasChanged = true;
      }
    }
  }
  return namings;
}

/** The positions of each text that occurs more than once. */
function clashesIn(texts: readonly string[]): number[][] {
  const groups = new Map<string, number[]>();
  texts.forEach((text, i) => groups.get(text)?.push(i) ?? groups.set(text, [i]));
  return [...groups.values()].filter((group) => group.length > 1);
}

function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/") + 1);
}

/** Names files that come one at a time. The first has its name before any clash shows. */
export function entryNamer(context: Context): (path: string) => Naming {
  const owners = new Map<string, string>();
  const stems = new Map<string, string>();
  return (path) => {
    let naming = nameAfterPath(path, context);
    const owner = owners.get(naming.name);
    // Folders cannot tell apart two files that are in the same one.
    const stem = folderOf(path) + naming.name;
    if (stems.has(stem)) throw clash(stems.get(stem)!, path, context);
    for (let folders = 1; owners.has(naming.name); folders++) {
      if (folders > depthOf(path)) throw clash(owners.get(naming.name)!, path, context);
      naming = nameAfterPath(path, context, folders);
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

export function depthOf(path: string): number {
  return path.split("/", MAX_FOLDERS + 1).length - 1;
}

function clash(first: string, second: string, context: Context): Error {
  const problem = `the entries ${quote(first)} and ${quote(second)} would have one sample name`;
  return invalidInput(context, `${problem}; leave one out with --include, or unpack and rename`);
}
