import { GenoseekError, quoteSome } from "../base/errors.ts";
import type { Damage } from "../base/types.ts";
import type { CommandLine } from "./arguments.ts";
import { withArchive } from "./open_archive.ts";
import { formatSize, Meter, plural } from "./progress.ts";
import { print, say } from "./terminal.ts";

const UNCHECKED = {
  agc: "AGC stores no checksums, so only its structure was checked",
  zstd: "a zstd frame with no checksum can be checked only for its structure",
};

/** The report has a line for this many damaged places at most. */
const MAX_LINES = 10;

export function runVerify({ operands: [place], flags }: CommandLine): Promise<void> {
  // Healing is in the report, and needs no note as well.
  return withArchive(place, flags, async (archive) => {
    const meter = new Meter(flags);
    const total = archive.format === "genoseek" ? (await archive.info()).size : undefined;
    const damage = await archive.verify({ onProgress: ({ size }) => meter.update(size, total) });
    const lost = [...new Set(damage.flatMap(({ samples }) => samples))];
    if (flags.json) await print(`${JSON.stringify({ ok: damage.length === 0, lost, damage })}\n`);
    if (damage.length === 0) {
      const { samples, size } = await archive.info();
      if (archive.format !== "genoseek") say(`note: ${UNCHECKED[archive.format]}`);
      return meter.finish(`ok: verified ${plural(samples, "sample")} of ${formatSize(size)}`);
    }
    if (!flags.json) report(damage);
    const remedy = archive.format === "genoseek" ? "repair" : "extract";
    throw new GenoseekError(
      "corrupt",
      damage.every(({ healed }) => healed)
        ? `damaged in ${
          plural(damage.length, "place")
        }, which parity heals; repair writes a sound copy`
        : `${plural(damage.length, "damaged frame")}, needed by ${
          plural(lost.length, "sample")
        }; ` +
          `${remedy} recovers any others, and verify --json names them all`,
    );
  }, () => {});
}

/** The places that cost the most samples, in the archive's order. */
function report(damage: readonly Damage[]): void {
  const worst = new Set(
    damage.toSorted((a, b) => b.samples.length - a.samples.length).slice(0, MAX_LINES),
  );
  for (const { offset, length, problem, samples, healed } of damage.filter((it) => worst.has(it))) {
    const affected = samples.length > 0 ? `; needed by ${quoteSome(samples)}` : "";
    say(
      `damaged ${
        healed ? "bytes" : "frame"
      } at byte ${offset} (${length} bytes): ${problem}${affected}`,
    );
  }
  if (damage.length > MAX_LINES) say(`and ${damage.length - MAX_LINES} more damaged places`);
}
