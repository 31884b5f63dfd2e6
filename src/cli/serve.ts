import { GenoseekError } from "../base/errors.ts";
import { follow } from "../http/handler.ts";
import { Responder } from "../http/responder.ts";
import type { CommandLine } from "./arguments.ts";
import { listen, type Listener } from "./listen.ts";
import { archiveAt, storageOf } from "./places.ts";
import { interruption, say } from "./terminal.ts";

/** Milliseconds that responses have to finish, once a signal has come. */
const GRACE = 2000;

export async function runServe({ operands: [place], flags }: CommandLine): Promise<void> {
  let listener: Listener | undefined;
  const options = { cors: flags.cors, find: flags.find, onError: logFailure };
  const responder = new Responder(options, () => listener?.exchanges() ?? 0);
  const onNote = (note: string): void => say(`note: ${note}`);
  const versions = follow(await archiveAt(place), { storage: storageOf(flags), onNote });
  try {
    // An archive that cannot be served is reported now, and not at the first request.
    const first = await versions.acquire();
    versions.release(first);
    if (first.archive.format === "zstd") {
      const problem = "a plain zstd file has no region index to serve; pack makes one";
      throw new GenoseekError("unsupported", problem);
    }
    const signal = interruption();
    const stopped = new Promise((resolve) => signal.addEventListener("abort", resolve));
    listener = await listen(
      (request) => responder.respond(request, versions),
      flags.host ?? "127.0.0.1",
      flags.port ?? 8080,
    );
    say(`listening on ${listener.url}`);
    await stopped;
    await listener.close(GRACE);
  } finally {
    await versions.close();
  }
}

/** The query is left out, since a proxy may have put a token there. */
function logFailure(error: unknown, { url }: Request): void {
  say(`${new URL(url).pathname}: ${error instanceof Error ? error.message : String(error)}`);
}
