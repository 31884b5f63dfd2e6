/** Longer cells are not tried as numbers, which bounds the work on each. */
const MAX_LENGTH = 40;

/** Digits in groups of three, or in India's groups of two and three, then any decimal part. */
const GROUPED = /^([+-]?[1-9]\d{0,2}([,. '’_])(?:\d{2,3}\2)*\d{3})(?:(?!\2)[.,](\d+))?$/;
const PLAIN = /^[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?$/i;
/** A point before exactly three digits marks decimals in some countries and thousands in others. */
const ONE_POINT = /^[+-]?[1-9]\d{0,2}\.\d{3}$/;

/**
 * The number in a cell, as R and spreadsheets write it: `1e+03`, `0,25`, `1 200`, `1.234,5`. `1,234`
 * is over a thousand and `1.234` is under two, as in English. `NA` and other text give undefined.
 */
export function parseNumber(cell: string): number | undefined {
  if (cell.length > MAX_LENGTH) return undefined;
  const text = plainDigits(cell);
  const grouped = ONE_POINT.test(text) ? null : GROUPED.exec(text);
  const number = grouped
    ? Number(`${grouped[1].replaceAll(grouped[2], "")}.${grouped[3] ?? 0}`)
    : PLAIN.test(text)
    ? Number(text.replace(",", "."))
    : NaN;
  return Number.isFinite(number) ? number : undefined;
}

/** A position or a count. Where the cell holds none, the result says why, as in "is empty". */
export function parseWhole(cell: string): number | string {
  if (/^\d{1,15}$/.test(cell)) return Number(cell);
  if (cell === "") return "is empty";
  const number = parseNumber(cell);
  if (number === undefined) return "is not a number";
  if (ONE_POINT.test(plainDigits(cell))) {
    return "has a point that may mark decimals or thousands; write a whole number without it";
  }
  if (number < 0) return "is negative";
  if (!Number.isInteger(number)) return "has a fraction, and must be a whole number";
  return Number.isSafeInteger(number) ? Math.abs(number) : "is too large";
}

/** Replaces full-width digits, no-break spaces and the typographic minus with their ASCII forms. */
function plainDigits(cell: string): string {
  return cell.normalize("NFKC").replace("\u2212", "-").trim();
}
