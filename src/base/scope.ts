/**
 * An AbortController that also aborts when one of its parents does, until it is released. A signal
 * from AbortSignal.any cannot be released, so a long-lived parent would leak one for every request.
 */
export class Scope extends AbortController {
  readonly #parents: AbortSignal[] = [];
  readonly #follow = (event: Event): void => this.abort((event.target as AbortSignal).reason);

  constructor(...parents: (AbortSignal | undefined)[]) {
    super();
    for (const parent of parents) {
      if (!parent) continue;
      if (parent.aborted) this.abort(parent.reason);
      parent.addEventListener("abort", this.#follow);
      this.#parents.push(parent);
    }
  }

  release(): void {
    for (const parent of this.#parents) parent.removeEventListener("abort", this.#follow);
  }
}
