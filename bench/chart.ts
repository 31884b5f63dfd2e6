import type { Contest } from "./contest.ts";
import type { Cost } from "./run.ts";

const [WIDTH, HEIGHT] = [440, 340];
const [LEFT, RIGHT, TOP, BOTTOM] = [56, WIDTH - 24, 48, HEIGHT - 48];
const LINE_HEIGHT = 14;
const LETTER_WIDTH = 7;

/** Round values from zero to just past `most`. */
function ticks(most: number): number[] {
  const power = 10 ** Math.floor(Math.log10(most / 5));
  const step = [1, 2, 5, 10].map((n) => n * power).find((step) => step * 6 > most)!;
  return Array.from({ length: Math.floor(most / step) + 2 }, (_, i) => i * step);
}

function text(x: number, y: number, anchor: string, content: string | number, more = ""): string {
  return `<text x="${x}" y="${y}" text-anchor="${anchor}"${more}>${content}</text>`;
}

function panel(
  job: string,
  size: number,
  { archives }: Contest,
  costs: Record<string, Cost>,
): string[] {
  const points = Object.entries(archives)
    .filter(([name]) => !name.includes("installed"))
    .map(([name, archive]) => ({
      name,
      speed: size / costs[name].seconds / 1e6,
      stored: archive.size / 1e6,
    }))
    .sort((a, b) => b.stored - a.stored);
  const speeds = ticks(Math.max(...points.map(({ speed }) => speed)));
  const sizes = ticks(points[0].stored);
  const x = (speed: number): number => Math.round(LEFT + speed / speeds.at(-1)! * (RIGHT - LEFT));
  const y = (stored: number): number =>
    Math.round(BOTTOM - stored / sizes.at(-1)! * (BOTTOM - TOP));

  const labels: { x: number; y: number; half: number }[] = [];
  const marks = points.flatMap(({ name, speed, stored }) => {
    const [cx, cy] = [x(speed), y(stored)];
    const isOurs = name.startsWith("genoseek");
    const half = name.length * LETTER_WIDTH / 2;
    const label = { x: Math.max(cx, LEFT + half), y: cy + (isOurs ? 20 : -9), half };
    // The 2-bit tools are all about one size, so their labels would otherwise overlap.
    const collides = (other: typeof label): boolean =>
      Math.abs(other.x - label.x) < other.half + half && Math.abs(other.y - label.y) < LINE_HEIGHT;
    while (labels.some(collides)) label.y += isOurs ? LINE_HEIGHT : -LINE_HEIGHT;
    labels.push(label);
    const colour = isOurs ? "#c2410c" : "#475569";
    return [
      `<path d="M${cx} ${cy}V${label.y + (isOurs ? -11 : 3)}" stroke="${colour}" opacity="0.4" />`,
      `<circle cx="${cx}" cy="${cy}" r="4" fill="${colour}" />`,
      text(label.x, label.y, "middle", name, ` fill="${colour}"`),
    ];
  });
  return [
    text(LEFT, 22, "start", `${job}: lower and further right is better`, ' font-weight="bold"'),
    ...sizes.map((tick) => `<path d="M${LEFT} ${y(tick)}H${RIGHT}" stroke="#e2e8f0" />`),
    ...sizes.map((tick) => text(LEFT - 8, y(tick) + 4, "end", tick)),
    ...speeds.map((tick) => text(x(tick), BOTTOM + 18, "middle", tick)),
    text((LEFT + RIGHT) / 2, HEIGHT - 10, "middle", "MB of FASTA a second, whole process"),
    text(-(TOP + BOTTOM) / 2, 20, "middle", "Archive, MB", ' transform="rotate(-90)"'),
    ...marks,
  ];
}

/** Size against speed, for packing and for unpacking `size` bytes. */
export function chart(size: number, contest: Contest): string {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${2 * WIDTH} ${HEIGHT}"`,
    'font-family="sans-serif" font-size="12">',
    '<rect width="100%" height="100%" fill="white" />',
    ...panel("Pack", size, contest, contest.pack),
    `<g transform="translate(${WIDTH})">`,
    ...panel("Unpack", size, contest, contest.cat),
    "</g>",
    "</svg>\n",
  ].join("\n");
}
