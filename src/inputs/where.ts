import { GenoseekError, quote } from "../base/errors.ts";
import { didYouMean } from "../base/near.ts";
import type { Sample } from "../base/types.ts";
import { parseNumber } from "./tables/numbers.ts";

/** What every sample has, under the headings of `ls --long`. Metadata of the same name comes first. */
const OWN_VALUES = new Map<string, (sample: Sample) => string | number>([
  ["sample", ({ name }) => name],
  ["size", ({ size }) => size],
  ["stored", ({ storedSize = "" }) => storedSize],
  ["contigs", ({ contigs }) => contigs],
  ["bases", ({ bases }) => bases],
]);

/** Whether each operator holds, given a number whose sign compares the sample's value with the other. */
const OPERATORS: Record<string, (order: number) => boolean> = {
  "=": (order) => order === 0,
  "==": (order) => order === 0,
  "!=": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/** How spreadsheets and R write that a value is not known. */
const UNKNOWN = /^(|#?n\/?a|nan|null)$/i;

interface Condition {
  readonly key: string;
  holds(value: string): boolean;
}

/** Some conditions, of which all must hold. */
export interface Where {
  holds(sample: Sample): boolean;
  /** Throws if no sample that `holds` has seen had one of the keys, which is then likely a typo. */
  checkKeys(): void;
}

/** Reads conditions such as `year>=2012`. Throws `invalid-argument` on one that is not of that form. */
export function parseWhere(texts: readonly string[]): Where {
  const conditions = texts.map(parseCondition);
  const seen = new Set(OWN_VALUES.keys());
  return {
    holds(sample) {
      const { metadata = {} } = sample;
      for (const key of Object.keys(metadata)) seen.add(key);
      return conditions.every(({ key, holds }) =>
        holds(
          Object.hasOwn(metadata, key) ? metadata[key] : `${OWN_VALUES.get(key)?.(sample) ?? ""}`,
        )
      );
    },
    checkKeys() {
      const key = conditions.find(({ key }) => !seen.has(key))?.key;
      if (key === undefined) return;
      const hint = didYouMean(key, seen) ?? "ls --long shows what there is, and annotate adds more";
      throw new GenoseekError("not-found", `no sample has the metadata ${quote(key)}; ${hint}`);
    },
  };
}

function parseCondition(text: string): Condition {
  const [, left = "", operator = "", right = ""] = /^(.*?)(!?[<=>]+)(.*)$/s.exec(text) ?? [];
  const key = unquoted(left), wanted = unquoted(right);
  const isOrder = /[<>]/.test(operator);
  if (key === "" || !Object.hasOwn(OPERATORS, operator) || (isOrder && wanted === "")) {
    const form = "write KEY OP VALUE in quotes, as in 'year>=2012', with = != < <= > or >=";
    throw new GenoseekError("invalid-argument", `${quote(text)} is not a condition; ${form}`);
  }
  const number = exactNumber(wanted);
  function compare(value: string): number {
    if (number !== undefined) return (exactNumber(value) ?? NaN) - number;
    if (isOrder && UNKNOWN.test(value)) return NaN;
    const [a, b] = [value.normalize(), wanted.normalize()];
    return a === b ? 0 : a < b ? -1 : 1;
  }
  return { key, holds: (value) => OPERATORS[operator](compare(value)) };
}

/** A longer run of digits is an identifier, which a number would round to its neighbour's. */
function exactNumber(text: string): number | undefined {
  return /^\d{16,}$/.test(text) ? undefined : parseNumber(text);
}

function unquoted(text: string): string {
  return text.trim().replace(/^(["'])(.*)\1$/s, "$2");
}
