/** The most that one window of a body holds, and the least. */
const [MAX_WINDOW, MIN_WINDOW] = [1 << 20, 64 << 10];
/** Long responses share this many bytes between their windows. */
const SHARED = 4 << 20;
/** Only while there are no more long responses than this does each read ahead. */
const FEW = 16;

/**
 * Says how much of a long body to read at a time. A client that stalls keeps what was read for it,
 * so the more responses are under way, the less each one gets.
 */
export class Pace {
  readonly #streams: () => number;

  constructor(streams: () => number) {
    this.#streams = streams;
  }

  /**
   * The size of a body's next window, after `done` bytes. Windows start small, because samtools asks
   * for all that follows an offset and hangs up when it has enough.
   */
  window(done: number): number {
    return Math.max(MIN_WINDOW, Math.min(done, MAX_WINDOW, Math.floor(SHARED / this.#streams())));
  }

  /** How many windows of one body are read at once. A second hides the wait for a store. */
  readonly ahead = (): number => this.#streams() <= FEW ? 2 : 1;
}
