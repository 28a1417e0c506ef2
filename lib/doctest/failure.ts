import { inspect } from 'node:util';

/** A fault at one line of an example. Whoever knows the file turns it into a {@link Failure}. */
export class LineError extends SyntaxError {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

/** An error whose message starts with `file:line`. Mocha draws a diff from `actual` and `expected`. */
export class Failure extends Error {
  override name = 'ExampleError';

  constructor(place: string, message: string, details: { cause?: unknown; actual?: unknown; expected?: unknown } = {}) {
    super(`${place}: ${message}`);
    Object.assign(this, details);
    this.stack = `${this.name}: ${this.message}\n    at ${place}`;
  }
}

export function isError(value: unknown): value is NodeJS.ErrnoException {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

export function show(value: unknown): string {
  return isError(value) ? `${value.name}: ${value.message}` : inspect(value, { depth: 8 });
}
