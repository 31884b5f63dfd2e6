import { GenoseekError, quote } from "../base/errors.ts";
import type { Metadata } from "../base/types.ts";

/** The most that one sample can have. Lengths count UTF-16 code units. */
const MAX_KEYS = 4096, MAX_KEY = 1024, MAX_TEXT = 1 << 20;

/**
 * A sample's metadata once `changes` are laid over it. An empty value takes its key away. It throws
 * unless the result can be stored. `label` says whose metadata it is.
 */
export function withChanges(old: Metadata | undefined, changes: Metadata, label: string): Metadata {
  const refuse = (problem: string, code: "invalid-argument" | "limit"): never => {
    throw new GenoseekError(code, `the metadata of ${label} ${problem}`);
  };
  if (typeof changes !== "object" || changes === null || Symbol.iterator in changes) {
    refuse("must be a record of strings", "invalid-argument");
  }
  for (const [key, value] of Object.entries(changes)) {
    if (key === "" || key.length > MAX_KEY || !key.isWellFormed()) {
      refuse(`has the key ${quote(key)}; a key is 1 to ${MAX_KEY} characters`, "invalid-argument");
    }
    if (typeof value !== "string" || !value.isWellFormed()) {
      refuse(`has a value for ${quote(key)} that is not a string of Unicode`, "invalid-argument");
    }
  }
  const entries = Object.entries({ ...old, ...changes }).filter(([, value]) => value !== "");
  const length = entries.reduce((sum, [key, value]) => sum + key.length + value.length, 0);
  if (entries.length > MAX_KEYS || length > MAX_TEXT) {
    refuse(`has over ${MAX_KEYS} keys or ${MAX_TEXT} characters`, "limit");
  }
  return Object.fromEntries(entries);
}
