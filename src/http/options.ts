import type { StorageOptions } from "../storage/store.ts";

export interface HandlerOptions {
  /** The path that the routes are under, such as `/genomes`. */
  prefix?: string;
  /** The origins whose pages may read, or `["*"]` for any. Default: none. */
  cors?: readonly string[];
  /**
   * Asked before anything is read. `samples` are those that the request names, or undefined where
   * it may reach any. Only `true` lets it through; a Response is sent in place of the usual 403.
   */
  authorize?: (
    request: Request,
    samples: readonly string[] | undefined,
  ) => boolean | Response | Promise<boolean | Response>;
  /** Allows `/find`, each request to which reads the whole archive. Default false. */
  find?: boolean;
  /** How many bodies over 1 MiB may be under way at once. Default 256; more get 503. */
  maxStreams?: number;
  /** Told the cause of each failure on the server's side, which no client is. Default: logs it. */
  onError?: (error: unknown, request: Request) => void;
}

/** The further options of a handler that opens the archive itself. */
export interface LiveHandlerOptions extends HandlerOptions {
  /** A request that comes this many milliseconds after a change to the archive sees it. Default 1000. */
  refresh?: number;
  /** Bytes of decoded frames and index pages to keep. Default 16 MiB. */
  cacheSize?: number;
  storage?: StorageOptions;
  /** Told when a read heals damage from the archive's parity. */
  onNote?: (message: string) => void;
}
