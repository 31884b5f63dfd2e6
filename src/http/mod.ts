/**
 * Serves an archive over HTTP: a web page, listings, regions, files, search and GA4GH refget.
 *
 * @module
 */
export { createHandler } from "./handler.ts";
export type { HandlerOptions, LiveHandlerOptions } from "./options.ts";
