// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The diagonals that a block copied from last, which are the cheapest to name again.

/**
 * They are listed latest first, each as a strand (its source * 2, plus 1 for the reverse complement)
 * and an origin: the source position that would stand against the block's base 0.
 */
export const RECENT: usize = memory.data(8 * 8);
const MAX_RECENT = 8;
export let recents = 0;

export function forgetRecent(): void {
  recents = 0;
}

export function direction(strand: i32): i32 {
  return 1 - 2 * (strand & 1);
}

/** Puts a diagonal first, in place of the one at `rank`, or of the oldest if that is -1. */
export function remember(rank: i32, strand: i32, origin: i32): void {
  if (rank < 0) rank = (recents = min(recents + 1, MAX_RECENT)) - 1;
  for (; rank > 0; rank--) store<u64>(RECENT + rank * 8, load<u64>(RECENT + rank * 8 - 8));
  store<i32>(RECENT, strand);
  store<i32>(RECENT, origin, 4);
}

/** How far along its strand `origin` lies from the recent diagonal at `rank`. */
export function shiftFrom(rank: i32, strand: i32, origin: i32): i32 {
  return (origin - load<i32>(RECENT + rank * 8, 4)) * direction(strand);
}

/** The rank of the recent diagonal from which this one is cheapest to code, or -1. */
export function nearestRecent(strand: i32, origin: i32): i32 {
  let best = -1;
  for (let rank = 0, least = 1 << 13; rank < recents; rank++) {
    if (load<i32>(RECENT + rank * 8) != strand) continue;
    const distance = abs(shiftFrom(rank, strand, origin));
    if (distance < least) {
      least = distance >> 2;
      best = rank;
    }
  }
  return best;
}
