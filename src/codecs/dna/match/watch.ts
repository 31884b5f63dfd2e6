/** A first sample is watched for this many bases. One that has not repeated itself by then never is. */
const WINDOW = 64 << 20;
/** So few bases are matched in less time than it takes to decide. */
const TINY = 128 << 10;
/** Matching is worth its time where it saves this share of the size. */
const GOOD_SAVING = 0.25;
/** After this many false alarms, each further one doubles the evidence that is needed. */
const FREE_ALARMS = 3;

/**
 * Decides which blocks of an archive's first sample are worth matching against the rest of it. One
 * ordinary genome has too few close repeats, but a file of many genomes or genes is made of them.
 */
export class RepeatWatch {
  #bases = 0;
  #savedBases = 0;
  /** About how many of the last bases were repeats, less a share of those that were not. */
  #evidence = 0;
  /** Whether the evidence has sent the block in hand, or else the last one, to the matcher. */
  #isAlarmed = false;
  #falseAlarms = 0;

  /** Whether matching has saved so much that it goes on with no more tests. */
  get #isRepetitive(): boolean {
    return this.#savedBases > this.#bases * GOOD_SAVING;
  }

  /** Whether no more blocks will be matched. */
  get isOver(): boolean {
    return this.#bases > WINDOW && !this.#isRepetitive && !this.#isAlarmed;
  }

  /** `probe` tests the block at so many places. */
  isWorthMatching(bases: number, probe: (count: number) => boolean[]): boolean {
    this.#isAlarmed = false;
    if (this.#isRepetitive || this.#bases + bases <= TINY) return true;
    // The more evidence an alarm needs, the further apart the places can be.
    const count = Math.ceil(bases / Math.max(16 << 10, this.#bases / 256));
    const spacing = bases / count;
    // Waiting for this much loses about 3% of the size, and passes over a genome's own duplications.
    const enough = Math.max(this.#bases / 32, 48 << 10) *
      2 ** Math.max(0, this.#falseAlarms - FREE_ALARMS);
    for (const isRepeat of probe(count)) {
      this.#evidence = Math.max(0, this.#evidence + (isRepeat ? spacing : -spacing / 3));
      this.#isAlarmed ||= this.#evidence >= enough;
    }
    return this.#isAlarmed;
  }

  /** `saved` is the share of the block's size that matching took off. */
  record(bases: number, saved: number): void {
    this.#bases += bases;
    this.#savedBases += bases * saved;
    // Transposons pass the test in many places, and yet save little.
    if (this.#isAlarmed && saved < GOOD_SAVING) {
      this.#isAlarmed = false;
      this.#evidence = 0;
      this.#falseAlarms++;
    }
  }
}
