import type { Cost } from "./run.ts";

export interface Table {
  readonly caption: string;
  /** The first row is the heading. */
  readonly rows: readonly (readonly string[])[];
}

/** A row of the table of goals. */
export type Goal = readonly [what: string, goal: string, measured: string, met: string];

/** What a section found. */
export interface Report {
  readonly tables: readonly Table[];
  readonly goals: readonly Goal[];
  /** The text of docs/performance.svg. */
  readonly chart?: string;
}

type Format = (value: number) => string;

export const count: Format = (value) => Math.round(value).toLocaleString("en-US");
export const times: Format = (ratio) => `${ratio.toFixed(2)}×`;
export const kibibytes: Format = (bytes) => `${count(bytes / 1024)} KiB`;
export const megabytes: Format = (bytes) => `${count(bytes / 1e6)} MB`;
export const duration: Format = (seconds) =>
  seconds < 1 ? `${count(seconds * 1000)} ms` : `${seconds.toFixed(2)} s`;

/** A figure beside its goal. It is undefined where the peer that it needs is absent. */
export function goal(
  what: string,
  value: number | undefined,
  relation: "under" | "at most" | "at least",
  limit: number,
  format: Format,
): Goal {
  const wanted = `${relation} ${format(limit)}`;
  if (value === undefined) return [what, wanted, "not measured", ""];
  const met = { "under": value < limit, "at most": value <= limit, "at least": value >= limit };
  return [what, wanted, format(value), met[relation] ? "yes" : "**no**"];
}

/** What one sample may take, whatever its size. */
export function memoryGoal(what: string, costs: readonly Cost[]): Goal {
  return goal(what, Math.max(...costs.map(({ peak }) => peak)), "under", 256e6, megabytes);
}

/** The highest of `readings` in each quarter of a run. */
export function quarterPeaks(readings: readonly number[]): number[] {
  const edge = (quarter: number): number => Math.round(readings.length * quarter / 4);
  return [0, 1, 2, 3].map((i) => Math.max(...readings.slice(edge(i), edge(i + 1))));
}

/** Memory is flat if its peak in the second half of a run is near that in the first. */
export function flatGoal(what: string, readings: readonly number[]): Goal {
  const [first, second, third, fourth] = quarterPeaks(readings);
  const growth = Math.max(third, fourth) / Math.max(first, second);
  return goal(`${what}: memory in the second half against the first`, growth, "under", 1.1, times);
}

/** The results of a race, with each time as a share of the entry named `baseline`. */
export function costTable(caption: string, costs: Record<string, Cost>, baseline: string): Table {
  const rows = Object.entries(costs).map((
    [name, { seconds, peak }],
  ) => [name, duration(seconds), times(seconds / costs[baseline].seconds), megabytes(peak)]);
  return { caption, rows: [["Process", "Time", `Against ${baseline}`, "Peak memory"], ...rows] };
}

/** Steps that ran once each. */
export function stepTable(caption: string, costs: Record<string, Cost>): Table {
  const rows = Object.entries(costs)
    .map(([name, { seconds, peak }]) => [name, duration(seconds), megabytes(peak)]);
  return { caption, rows: [["Step", "Time", "Peak memory"], ...rows] };
}

export function markdown({ tables, goals }: Report): string {
  const parts = tables.flatMap(({ caption, rows }) => [caption, grid(rows)]);
  if (goals.length > 0) parts.push(grid([["Figure", "Goal", "Measured", "Met"], ...goals]));
  return parts.join("\n\n");
}

/** Names to the left, figures to the right. */
function grid([heading, ...rows]: Table["rows"]): string {
  const widths = heading.map((title, i) =>
    Math.max(3, title.length, ...rows.map((r) => r[i].length))
  );
  const rule = widths.map((width, i) => (i === 0 ? "" : ":").padStart(width, "-"));
  const pad = (cell: string, i: number): string =>
    i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]);
  return [heading, rule, ...rows].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}
