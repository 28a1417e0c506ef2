import { isDeepStrictEqual, types } from 'node:util';
import { Failure, show } from './failure.js';
import type { Marker } from './markers.js';
import { matchesError } from './match-error.js';

/** Thrown in place of the error that a `// throws` statement failed to throw. */
export class Completion extends Error {
  constructor(readonly value: unknown) {
    super();
  }
}

/** A marker while the examples run. It remembers a failure, because the example may catch and drop it. */
export class Check {
  reached = false;
  failure: Failure | undefined;

  constructor(
    readonly marker: Marker,
    readonly place: string,
  ) {}

  equal(actual: unknown, evaluate: () => unknown): void {
    this.reached = true;
    let expected: unknown;
    try {
      expected = evaluate();
    } catch (error) {
      this.#fail(`cannot evaluate "// => ${this.marker.expected}": ${show(error)}`);
    }
    if (isDeepStrictEqual(actual, expected)) return;
    const hint = types.isPromise(actual) ? '. Is an await missing?' : '';
    this.#fail(`expected ${show(expected)}, but got ${show(actual)}${hint}`, { actual, expected });
  }

  caught(thrown: unknown): void {
    this.reached = true;
    const { expected } = this.marker;
    const wanted = `expected it to throw${expected && ` ${expected}`}`;
    if (thrown instanceof Completion) {
      if (!types.isPromise(thrown.value)) this.#fail(`${wanted}, but nothing was thrown`);
      thrown.value.catch(() => undefined);
      this.#fail(`${wanted}, but it returned a promise. Is an await missing?`);
    }
    if (!matchesError(thrown, expected)) this.#fail(`${wanted}, but it threw ${show(thrown)}`, { cause: thrown });
  }

  /** What is wrong once every example has run, if anything. */
  get verdict(): Failure | undefined {
    if (this.reached) return this.failure;
    return new Failure(
      this.place,
      `"// ${this.marker.kind}" was never reached. Call the code around it, and await it.`,
    );
  }

  #fail(message: string, details?: object): never {
    const failure = new Failure(this.place, message, details);
    this.failure ??= failure;
    throw failure;
  }
}
