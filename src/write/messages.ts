// What passes between thread.ts and worker.ts.
import type { CompressOptions, Progress, Summary } from "../api/options.ts";
import type { Input } from "../inputs/types.ts";
import type { Settings } from "./settings.ts";
import { type ErrorCode, GenoseekError } from "../base/errors.ts";

/** The first order. */
export interface Job {
  readonly input: Input;
  readonly settings: Settings;
  readonly options: Pick<CompressOptions, "include" | "password">;
  /** Shared memory, in which each byte of the archive lies at its offset modulo the length. */
  readonly ring: Uint8Array;
}

/** After the job: the offset up to which the ring is done with, or an order to stop. */
export type Order = Job | number | "stop";

/** The worker sends lists of these. After a summary or a failure it holds nothing, and is silent. */
export type Report =
  | { planned: { sizeHint: number | undefined } }
  | { note: string }
  | { progress: Progress }
  /** This many more bytes of the archive lie side by side in the ring. */
  | { piece: number }
  | { summary: Summary }
  | { failure: Failure };

/** Cloning an error would lose its class and its code. */
export interface Failure {
  readonly isOurs: boolean;
  readonly name: string;
  readonly message: string;
  readonly code: string | undefined;
  readonly cause: Failure | undefined;
}

export function failureOf(error: unknown): Failure {
  const { name = "Error", message = String(error), code, cause } = Object(error);
  return {
    isOurs: error instanceof GenoseekError,
    name,
    message,
    code,
    cause: cause === undefined ? undefined : failureOf(cause),
  };
}

export function errorOf({ isOurs, name, message, code, cause }: Failure): Error {
  const options = cause && { cause: errorOf(cause) };
  if (isOurs) return new GenoseekError(code as ErrorCode, message, options);
  return Object.assign(new Error(message, options), { name }, code && { code });
}
