// Type-checks only if Bun has what the sources take from it. They declare that themselves, so that
// their users under Deno need no bun-types.
/// <reference types="bun-types" />
import type { BunApi } from "../src/runtime/host.ts";

export const api: BunApi = Bun;
