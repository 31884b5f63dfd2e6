import { GenoseekError, hasCode } from "../base/errors.ts";
import { createHandler } from "../http/mod.ts";
import type { CommandLine } from "./arguments.ts";
import { listen } from "./listen.ts";
import { withArchive } from "./open_archive.ts";
import { interruption, say } from "./terminal.ts";

/** Milliseconds that responses have to finish, once a signal has come. */
const GRACE = 2000;

export function runServe({ operands: [place], flags }: CommandLine): Promise<void> {
  return withArchive(place, flags, async (archive) => {
    if (archive.format === "zstd") {
      throw new GenoseekError(
        "unsupported",
        "a plain zstd file has no region index to serve; pack makes one",
      );
    }
    const handler = createHandler(archive, { cors: flags.cors, onError: logFailure });
    const signal = interruption();
    const stopped = new Promise((resolve) => signal.addEventListener("abort", resolve));
    const listener = await listen(handler, flags.host ?? "127.0.0.1", flags.port ?? 8080);
    say(`listening on ${listener.url}`);
    await stopped;
    await listener.close(GRACE);
  });
}

/** The query is left out, since a proxy may have put a token there. */
function logFailure(error: unknown, { url }: Request): void {
  const message = error instanceof Error ? error.message : String(error);
  const remedy = hasCode(error, "changed") ? " (restart serve to read the new archive)" : "";
  say(`${new URL(url).pathname}: ${message}${remedy}`);
}
