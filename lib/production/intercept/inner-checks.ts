// A hit runs no code of the method, and so none of the access checks that the method would meet. A result
// that may depend on such a check is for its own caller alone.
import { Enclosing } from '../shared/enclosing.js';
import type { Check, Invocation } from './invocation.js';

const watches = new Enclosing<CheckWatch>();
let definedCount = 0;

/** A program with no access check is spared the watching. */
export function noteDefinedCheck(): void {
  definedCount++;
}

export function noteCheck(call: Invocation, check: Check): void {
  (call.checks ??= []).push(check);
  for (const watch of watches.current()) watch.see(check);
}

/** Watches one run of a method for access checks, other than those that are `passed` before each hit. */
export class CheckWatch {
  readonly #isWatching = definedCount > 0;
  readonly #passed: readonly Check[];
  #sawCheck = false;

  constructor(call: Invocation, passed: readonly Check[] = []) {
    this.#passed = [...passed];
    if (this.#isWatching) call.enclose((rest) => watches.run(this, rest));
  }

  see({ rule, subject }: Check): void {
    this.#sawCheck ||= !this.#passed.some((each) => each.rule === rule && each.subject === subject);
  }

  /** Gives whether the run may have met a check, as it may in a module that it has loaded. */
  end(): boolean {
    watches.end(this);
    return this.#isWatching ? this.#sawCheck : definedCount > 0;
  }
}
