import timers from 'node:timers';

/** The real timers, taken at load because fake clocks replace them, on `node:timers` too. */
export const { setImmediate: onLaterTurn, setInterval: repeatEvery, clearInterval: stopRepeating } = timers;

let mayBlock = true;

/** Holds up a synchronous call. */
export function block(milliseconds: number): void {
  if (mayBlock && milliseconds > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Runs the work of an asynchronous call, which has already waited for its delays on a timer. */
export function withoutBlocking<T>(work: () => T): T {
  const before = mayBlock;
  mayBlock = false;
  try {
    return work();
  } finally {
    mayBlock = before;
  }
}
