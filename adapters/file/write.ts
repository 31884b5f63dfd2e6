import type { Stats } from "node:fs";
import { untilAborted } from "../../src/base/iterate.ts";
import { fs, openInPlace } from "../../src/runtime/files.ts";
import { builtin } from "../../src/runtime/host.ts";
import { changed, exists } from "../../src/storage/failures.ts";
import { bytesOf, consume } from "../../src/storage/pieces.ts";
import type { Scope } from "../../src/base/scope.ts";
import type { Piece, WriteOptions } from "../../src/storage/store.ts";
import { Draft } from "./commit.ts";
import { Drain } from "./drain.ts";
import { fileError, isFolder, versionOf } from "./system.ts";

/** Writes under a temporary name, syncs, and only then gives the file its name. */
export function writeFile(
  path: string,
  pieces: AsyncIterable<Piece>,
  { replace, signal }: WriteOptions,
): Promise<void> {
  return consume(pieces, signal, async (pieces, scope) => {
    /** Runs a system call and rewords its error. Errors from `pieces` pass through unchanged. */
    async function system<T>(action: () => T | Promise<T>): Promise<T> {
      try {
        return await action();
      } catch (error) {
        scope.signal.throwIfAborted();
        throw fileError("write", path, error);
      }
    }

    const chunks = bytesOf(pieces, scope.signal);
    const { destination, old } = await system(() => inspect(path));
    const version = typeof replace === "object" ? replace.version ?? "" : undefined;
    if (old?.isDirectory() || path.endsWith("/")) throw isFolder(path);
    if (version !== undefined && (!old || versionOf(old) !== version)) throw changed(path);
    // Writing to a pipe or to /dev/null destroys nothing, so it is allowed without `replace`.
    if (old && !replace && (old.isFile() || old.isBlockDevice())) throw exists(path);
    if (old && !old.isFile()) return writeInPlace(path, chunks, scope);

    const draft = new Draft(path, destination);
    const output = await system(() => draft.open(old));
    const drain = new Drain(path, output, scope);
    try {
      try {
        await drain.writeAll(chunks);
        await system(output.finish);
      } finally {
        await drain.stop();
        await system(output.close);
      }
      scope.signal.throwIfAborted();
      await system(() => replace ? draft.replace(version, scope.signal) : draft.create());
    } finally {
      draft.discard();
    }
    await system(() => draft.syncFolder());
  });
}

/** Follows symbolic links, dangling ones too, and says what is at their end. */
function inspect(path: string): { destination: string; old: Stats | undefined } {
  const { dirname, isAbsolute } = builtin("node:path")!;
  const old = fs().statSync(path, { throwIfNoEntry: false });
  let destination = path;
  if (old && !old.isFile()) return { destination, old };
  while (fs().lstatSync(destination, { throwIfNoEntry: false })?.isSymbolicLink()) {
    const target = fs().readlinkSync(destination);
    destination = isAbsolute(target) ? target : `${dirname(destination)}/${target}`;
  }
  return { destination, old };
}

/**
 * Writes straight into a pipe or a device, since renaming a draft would replace it with a regular
 * file.
 */
async function writeInPlace(
  path: string,
  chunks: AsyncIterable<Uint8Array>,
  scope: Scope,
): Promise<void> {
  const opening = openInPlace(path).catch((error) =>
    Promise.reject(fileError("write", path, error))
  );
  let drain: Drain | undefined;
  try {
    drain = new Drain(path, await untilAborted(opening, scope.signal), scope);
    await drain.writeAll(chunks);
  } finally {
    // A call that is waiting on a pipe cannot be cancelled, so the file is closed after it.
    const closing = Promise.all([opening, drain?.stop()]).then(([output]) => output.close());
    await untilAborted(closing, scope.signal).catch(() => {});
  }
}
