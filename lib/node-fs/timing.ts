import timers from 'node:timers';

/** The real timers, taken at load because fake clocks replace them, on `node:timers` too. */
export const { setImmediate: onLaterTurn, setInterval: repeatEvery, clearInterval: stopRepeating } = timers;

const LONGEST_SERIES = 32;

/** The immediates that were booked for the calls on one descriptor, and the call that waits for the next. */
let series: { readonly fd: unknown; booked: number; work: (() => void) | undefined } | undefined;

/**
 * Runs `work` as an immediate. If `repeats` more calls are to follow on its descriptor, immediates are booked for them
 * too. Each still runs after all ticks and promises, but the event loop need not ask the kernel for I/O in between.
 */
export function inSeries(fd: unknown, repeats: number, work: () => void): void {
  if (series && series.fd === fd && !series.work) series.work = work;
  else if (series || repeats === 0) onLaterTurn(work);
  else {
    series = { fd, booked: Math.min(repeats + 1, LONGEST_SERIES), work };
    for (let count = 0; count < series.booked; count++) onLaterTurn(takeTurn);
  }
}

function takeTurn(): void {
  const { work } = series!;
  series!.work = undefined;
  if (--series!.booked === 0) series = undefined;
  work?.();
}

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
