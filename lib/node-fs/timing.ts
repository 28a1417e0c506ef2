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

/** The delays that an asynchronous call has met, less the time that it has waited. */
export interface Tab {
  owed: number;
}

let tab: Tab | undefined;

/** Holds up a synchronous call. */
export function block(milliseconds: number): void {
  if (tab) tab.owed += milliseconds;
  else if (milliseconds > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** The tab of the asynchronous call in progress, for the part of its work that comes later. */
export function currentTab(): Tab | undefined {
  return tab;
}

/** Passes on the outcome of an asynchronous call once it owes no more time, by a timer that fake clocks control. */
export function whenPaid({ owed }: Tab, settle: (outcome: unknown) => void, outcome: unknown): void {
  if (owed > 0) setTimeout(settle, owed, outcome);
  else settle(outcome);
}

/** Runs the work of an asynchronous call, whose delays go on a tab. */
export function withoutBlocking<T>(work: () => T, own: Tab = tab ?? { owed: 0 }): T {
  const before = tab;
  tab = own;
  try {
    return work();
  } finally {
    tab = before;
  }
}
