import type { Choice } from "./choice.ts";
import type { InputOptions } from "./types.ts";
import type { SampleSource } from "../write/source.ts";
import { GenoseekError } from "../base/errors.ts";

/** The options of one write, and the choice of samples that they make. */
export interface PlanOptions extends InputOptions {
  readonly choice: Choice;
  /** The parity that was asked for, or that the archive being added to has. */
  readonly parity?: number;
}

/** The options, and how messages name the input or entry that is being read. */
export interface Context extends InputOptions {
  readonly label: string;
}

/** The same for an input that may hold several samples to choose among. */
export interface ChoosingContext extends Context, PlanOptions {}

/** One input, opened far enough to know what it holds. */
export interface OpenInput {
  /** Whether its samples are named by their entries, and not after the input. */
  readonly container: boolean;
  /** Its samples' names, where they can be told without reading it through. */
  readonly names?: readonly string[];
  /** Their original bytes, where that is known exactly. */
  readonly totalSize?: number;
  readonly sizeHint?: number;
  /** Whether the password is needed to read it. */
  readonly isEncrypted?: boolean;
  readonly sources: Iterable<SampleSource> | AsyncIterable<SampleSource>;
  close(): Promise<void>;
}

/** The note for a password that no input needed. Its giver may think that it protects the archive. */
export const UNUSED_PASSWORD =
  "the password has no effect: it only opens encrypted ZIP inputs, and does not encrypt the archive";

export function invalidInput(context: Context, problem: string, cause?: unknown): GenoseekError {
  return new GenoseekError("invalid-input", `${context.label}: ${problem}`, { cause });
}

/** The error for an input that is cut off or fails a check. */
export function damaged(context: Context, problem: string, cause?: unknown): GenoseekError {
  return invalidInput(context, `${problem}; get a sound copy of it`, cause);
}

/**
 * Puts an error of the archive readers in terms of the input. They do not name it, and their
 * `corrupt` would seem to mean the archive being written.
 */
export function blameInput(context: Context, error: unknown): unknown {
  if (!(error instanceof GenoseekError)) return error;
  const { code, message } = error;
  if (code === "corrupt" && message.startsWith(context.label)) {
    return new GenoseekError("invalid-input", message, { cause: error });
  }
  if (code === "corrupt") return invalidInput(context, message, error);
  if (message.startsWith(context.label)) return error;
  // A reader asks for an argument when it lacks a dictionary, which an input cannot be given.
  if (code === "invalid-argument") return invalidInput(context, message, error);
  if (code !== "limit" && code !== "unsupported") return error;
  return new GenoseekError(code, `${context.label}: ${message}`, { cause: error });
}

export async function* blamingInput<T>(
  context: Context,
  items: AsyncIterable<T>,
): AsyncGenerator<T> {
  try {
    yield* items;
  } catch (error) {
    throw blameInput(context, error);
  }
}
