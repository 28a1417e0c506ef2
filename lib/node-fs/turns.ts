import { AsyncResource } from 'node:async_hooks';
import { awaitedTurns, immediately, onLaterTurn } from './timing.js';

// Between two turns the event loop polls the kernel, which takes longer than a call on a double does. So when calls
// follow one another, as a stream's reads do, spare immediates are booked for the next ones. Each call still runs
// after all ticks and promises, and a spare is used only while no other immediate waits, so no order changes.

const MOST_SPARES = 64;
const CALLS_PER_SPARE = 4;
/** From Node 24, a stream's chunks are collected between turns. A huge one needs all its turns to stay small. */
const LARGEST_HURRIED_FILE = 256 * 1024 * 1024;

/** Node links the immediates of one turn. Should it stop doing so, no spare is ever used. */
interface Linked {
  readonly _idlePrev?: unknown;
  readonly _idleNext?: unknown;
}

/** How many calls there have been since a spare last went unused. */
let streak = 0;
let booked = 0;
let lastBooked: Linked | undefined;
/** While the booked immediates are running: the first of the next turn, which shows whether any others have come. */
let marker: Linked | undefined;
let waiting: (() => void) | undefined;
/** The async context of the call that is waiting, which a spare does not have. */
let context: AsyncResource | undefined;

const nothing = (): void => undefined;

function takeTurn(): void {
  const work = waiting;
  const resource = context;
  waiting = context = undefined;
  if (--booked === 0) marker = lastBooked = undefined;
  else marker ??= immediately(nothing) as Linked;
  if (!work) streak = 0;
  else if (resource) resource.runInAsyncScope(work);
  else work();
}

function isNextInLine(): boolean {
  return !waiting && marker?._idlePrev === null && marker._idleNext === null && lastBooked!._idleNext === null;
}

/** Runs `work`, a call on a file of some size, as an immediate would run. */
export function inTurn(work: () => void, fileSize: number): void {
  const spares = fileSize > LARGEST_HURRIED_FILE ? 0 : Math.min(Math.floor(++streak / CALLS_PER_SPARE), MOST_SPARES);
  if (isNextInLine()) {
    waiting = work;
    context = new AsyncResource('FileDoubleCall');
  } else if (booked > 0 || spares === 0) onLaterTurn(work);
  else {
    waiting = work;
    for (; booked <= spares; booked++) lastBooked = immediately(takeTurn) as Linked;
  }
}

/** How much work in memory is yet to run. Spares that nothing waits for do not count. */
export function unfinishedWork(): number {
  return awaitedTurns() + (waiting ? 1 : 0);
}
