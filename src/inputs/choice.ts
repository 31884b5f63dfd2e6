// Which samples of the inputs go into an archive, and an account of those that do not.
import { GenoseekError, quote, quoteSome } from "../base/errors.ts";
import { globMatcher } from "../base/glob.ts";
import { baseName, nameAfterFile } from "../fasta/file_names.ts";
import type { InputOptions } from "./types.ts";

/** Patterns that remember which of them have matched. */
export class Patterns {
  readonly #tests: Map<string, (text: string) => boolean>;
  readonly #literals: Set<string>;
  readonly #unmatched: Set<string>;

  constructor(option: string, patterns: readonly string[] = []) {
    if (!Array.isArray(patterns) || !patterns.every((pattern) => typeof pattern === "string")) {
      throw new GenoseekError("invalid-argument", `${option} must be an array of patterns`);
    }
    const globs = patterns.filter((pattern) => /[*?]/.test(pattern));
    this.#tests = new Map(globs.map((pattern) => [pattern, globMatcher([pattern])]));
    this.#literals = new Set(patterns);
    this.#unmatched = new Set(patterns);
  }

  get isEmpty(): boolean {
    return this.#literals.size === 0;
  }

  get unmatched(): string[] {
    return [...this.#unmatched];
  }

  matches(text: string): boolean {
    return this.#matches(() => text, [text]);
  }

  /** A pattern with a `/` is for the whole path, and any other for the file's name. */
  matchesFile(path: string): boolean {
    const name = baseName(path);
    return this.#matches((pattern) => pattern.includes("/") ? path : name, [path, name]);
  }

  #matches(textFor: (pattern: string) => string, texts: readonly string[]): boolean {
    const found = texts.filter((text) => this.#literals.has(text));
    for (const [pattern, test] of this.#tests) if (test(textFor(pattern))) found.push(pattern);
    for (const pattern of found) this.#unmatched.delete(pattern);
    return found.length > 0;
  }
}

/** The choice among all the inputs of one write. A pattern need match in only one of them. */
export class Choice {
  readonly include: Patterns;
  /** Whether an archive was among the inputs, where a pattern that matches nothing is an error. */
  hasArchive = false;
  readonly #exclude: Patterns;
  readonly #options: InputOptions;
  readonly #present: ReadonlyMap<string, unknown> | undefined;
  readonly #excluded = new Set<string>();
  readonly #skipped = new Set<string>();
  readonly #notes = new Set<string>();

  /** `present` holds the names to skip because the archive has them. */
  constructor(options: InputOptions, present?: ReadonlyMap<string, unknown>) {
    this.include = new Patterns("include", options.include);
    this.#exclude = new Patterns("exclude", options.exclude);
    this.#options = options;
    this.#present = present;
  }

  /** Whether it is no error that there is nothing to add. */
  get mayBeEmpty(): boolean {
    return this.#present !== undefined;
  }

  /** Whether a file is to be left out, by its path, its name, or the name of its sample. */
  excludesFile(path: string): boolean {
    const { name } = nameAfterFile(baseName(path));
    // Both are tried, so that each pattern that matches is known to have.
    const isExcluded = [this.#exclude.matchesFile(path), this.#exclude.matches(name)].includes(
      true,
    );
    if (isExcluded) this.#excluded.add(path);
    return isExcluded;
  }

  /** Unlike `takes`, this leaves it to the caller to tell of the sample. */
  excludesSample(name: string): boolean {
    return this.#exclude.matches(name);
  }

  /** Adds to what `report` says. */
  note(message: string): void {
    this.#notes.add(message);
  }

  /** Whether the sample of this name goes in. */
  takes(name: string): boolean {
    if (this.#exclude.matches(name)) this.#excluded.add(name);
    else if (this.#present?.has(name)) this.#skipped.add(name);
    else return true;
    return false;
  }

  /** Once every input has been seen, this refuses an option that has had no effect on an archive. */
  check(): void {
    if (!this.hasArchive && this.#options.where?.length) {
      const problem = "--where chooses among the samples of an archive, and no input is one";
      throw new GenoseekError("invalid-argument", problem);
    }
    const [problem] = this.#unmatched("sample");
    if (this.hasArchive && problem) {
      throw new GenoseekError("not-found", `${problem}; ls lists them`);
    }
  }

  /** Says what was left out. */
  report(): void {
    const notes = [...this.#notes, ...this.#unmatched("file")];
    const count = ({ size }: Set<string>): string => `${size} ${size === 1 ? "sample" : "samples"}`;
    if (this.#excluded.size > 0) {
      notes.push(`left out ${count(this.#excluded)} by --exclude: ${quoteSome(this.#excluded)}`);
    }
    if (this.#skipped.size > 0) {
      notes.push(
        `skipped ${count(this.#skipped)} that the archive has: ${quoteSome(this.#skipped)}`,
      );
    }
    for (const note of notes) this.#options.onNote?.(note);
  }

  #unmatched(what: string): string[] {
    return Object.entries({ include: this.include, exclude: this.#exclude }).flatMap((
      [option, { unmatched }],
    ) => unmatched.map((pattern) => `--${option} ${quote(pattern)} matches no ${what}`));
  }
}
