import { GenoseekError, quote } from "../base/errors.ts";
import type { Reading } from "./region.ts";

/** The intervals in a BED file's lines. Columns after the third are not used. `file` is for messages. */
export function parseBed(lines: readonly string[], file: string): Reading[] {
  const intervals: Reading[] = [];
  let mayBeTitle = true;
  lines.forEach((line, i) => {
    const text = line.trim();
    if (text === "" || text.startsWith("#")) return;
    const [name, start = "", end = ""] = text.split(/\s+/, 3).map((cell) =>
      cell.replace(/^"(.*)"$/, "$1")
    );
    const numbers = [start, end].filter((cell) => /^\d{1,15}$/.test(cell)).length;
    if (numbers === 2 && Number(start) <= Number(end)) {
      intervals.push({ name, start: Number(start), end: Number(end), mayBeEmpty: true });
      mayBeTitle = false;
    } else if (name === "track" || name === "browser") return;
    // Spreadsheets put a row of column names first.
    else if (mayBeTitle && /start/i.test(start) && /end|stop/i.test(end)) mayBeTitle = false;
    else {
      const problem = `line ${i + 1} of ${file} is not BED: ${quote(line)}`;
      throw new GenoseekError(
        "invalid-input",
        `${problem}; give a name, a start and an end that is no less, with tabs between`,
      );
    }
  });
  return intervals;
}
