// Chooses what a block copies from. The smallest edits are not always the best: readers must be
// able to follow them quickly, and later genomes should have good sources too.
import { codesOf, isShallow } from "../block.ts";
import type { Match, Matcher, Rules, RunPlace } from "./matcher.ts";
import type { Pool } from "./pool.ts";

/** Each of these is tried when the one before gives a chain that is too long. The last gives none. */
const RULES: readonly Rules[] = [
  { itself: true, shallow: true, run: 1 },
  { itself: true, shallow: true, run: 1 / 2 },
  { itself: true, shallow: true, run: 1 / 8 },
  { itself: true, shallow: true, run: 0 },
  { itself: false, shallow: true, run: 0 },
  { itself: false, shallow: false, run: 0 },
];
const OUTSIDE_RUN: Rules = { itself: true, shallow: true, run: 0 };
const LITERALS_ONLY: Rules = { itself: true, shallow: false, run: 0 };

/** What a difference that was stored before is taken to cost again: its own size, and half as much for the future. */
const DIFFERENCE_BYTES = 3.75;
/** A shallow block may take this share of its edits more, on the chance that relatives follow. */
const SPECULATION = 0.15;

/** The edits for the matcher's block in hand. Undefined if it has none within `maxBytes`. */
export function chooseMatch(
  matcher: Matcher,
  pool: Pool,
  run: RunPlace,
  maxBytes: number,
): Match | undefined {
  for (const rules of RULES) {
    let match = matcher.match(rules, run, maxBytes);
    if (!match) return undefined;
    if (rules === RULES[0] && liesFar(match, pool)) {
      match = madeShallower(match, matcher, run, maxBytes);
    }
    if (matcher.prove(match)) return match;
  }
}

/** Whether a block's relatives lie outside its run, as they do when one genome's edits fill a run. */
function liesFar({ block, used }: Match, pool: Pool): boolean {
  const far = used.filter(({ member }) => pool.isOld(member));
  return sum(far.map(({ bases }) => bases)) > codesOf(block) / 2;
}

/**
 * Such a block gains little from its run, and the next genome can copy from it only if it is shallow.
 * It is made so once its relatives have paid about what that costs for the differences they share.
 */
function madeShallower(match: Match, matcher: Matcher, run: RunPlace, maxBytes: number): Match {
  const worth = SPECULATION * match.block.edits!.length + DIFFERENCE_BYTES * matcher.tally();
  if (isShallow(match.block)) return match;
  const deep = match.used.filter(({ member }) => !member.isShallow);
  if (sum(deep.map(({ bases }) => bases)) > codesOf(match.block) / 16) return match;
  // Copying only literals costs at most this much more.
  const extra = sum(match.used.map(({ member, bases }) => member.density * bases));
  if (worth > 0.9 * extra || match.block.edits!.length > extra / 4) {
    const shallow = matcher.match(LITERALS_ONLY, run, maxBytes);
    if (shallow && shallow.size - match.size < worth) return shallow;
  }
  const outside = deep.length > 0 ? matcher.match(OUTSIDE_RUN, run, maxBytes) : undefined;
  return outside && outside.size < 1.02 * match.size ? outside : match;
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
