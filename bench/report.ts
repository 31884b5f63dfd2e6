import type { Cost } from "./run.ts";

export interface Table {
  readonly caption: string;
  /** The first row is the heading. */
  readonly rows: readonly (readonly string[])[];
}

/** A row of the table of goals. */
export type Goal = readonly [what: string, goal: string, measured: string, met: string];

/** What a section found. Its tables go into the docs, and its goals are only printed. */
export interface Report {
  readonly tables: readonly Table[];
  readonly goals: readonly Goal[];
}

type Format = (value: number) => string;

export const count: Format = (value) => Math.round(value).toLocaleString("en-US");
export const times: Format = (ratio) => `${ratio.toFixed(2)}×`;
export const kibibytes: Format = (bytes) => `${count(bytes / 1024)} KiB`;
export const megabytes: Format = (bytes) => `${count(bytes / 1e6)} MB`;
export const duration: Format = (seconds) =>
  Math.abs(seconds) < 1 ? `${count(seconds * 1000)} ms` : `${seconds.toFixed(2)} s`;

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
  // Two places would not show on which side of its goal a close ratio falls.
  const shown = format === times ? `${value.toFixed(3)}×` : format(value);
  return [what, wanted, shown, met[relation] ? "yes" : "**no**"];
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

export function goalTable(goals: readonly Goal[]): Table[] {
  const rows = [["Figure", "Goal", "Measured", "Met"], ...goals];
  return goals.length > 0 ? [{ caption: "Goals:", rows }] : [];
}

/** What the docs show of a report that has goals and no tables. */
export function figureTable(goals: readonly Goal[]): Table {
  const rows = goals.map(([what, , measured]) => [what, measured]);
  return { caption: "One run of each:", rows: [["Figure", "Measured"], ...rows] };
}

export function markdown(tables: readonly Table[]): string {
  return tables.flatMap(({ caption, rows }) => [caption, grid(rows)]).join("\n\n");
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
