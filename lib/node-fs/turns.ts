import { AsyncResource } from 'node:async_hooks';
import type { Inode } from '../volume/inode.js';
import { awaitedTurns, immediately, onLaterTurn, realNow } from './timing.js';

// Between two turns the event loop polls the kernel, which takes longer than a call on a double does. So when calls
// follow one another, as a stream's reads do, spare immediates are booked for the next ones. Each call still runs after
// all ticks and promises. A spare is used only while no other immediate waits, and before a timer could be late.

const MOST_SPARES = 128;
/** A booking is up to this many times as large as what was used of the last. */
const GROWTH = 3;
/** In milliseconds, which is as finely as timers count. */
const LONGEST_HURRY = 1;
/** From Node 24, a stream's chunks are collected between turns. A huge one needs all its turns to stay small. */
const LARGEST_HURRIED_FILE = 256 * 1024 * 1024;

/** Work that waits for its turn. */
export interface Job {
  run(): void;
}

/** Runs a job, for those who take a function and its argument. */
export function runJob(job: Job): void {
  job.run();
}

/** Node links the immediates of one turn. Should it stop doing so, no spare is ever used. */
interface Linked {
  readonly _idlePrev?: unknown;
  readonly _idleNext?: unknown;
}

let booked = 0;
/** How many of the latest booking have run a job. */
let used = 0;
let lastBooked: Linked | undefined;
let hurryEnds = 0;
/** While the booked immediates are running: the first of the next turn, which shows whether any others have come. */
let marker: Linked | undefined;
let waiting: Job | undefined;
/** The async context of the job that is waiting, which a spare does not have. */
let context: AsyncResource | undefined;

const nothing = (): void => undefined;

function takeTurn(): void {
  const job = waiting;
  const resource = context;
  waiting = context = undefined;
  if (--booked === 0) marker = lastBooked = undefined;
  else marker ??= immediately(nothing) as Linked;
  if (!job) return;
  used++;
  if (resource) resource.runInAsyncScope(runJob, undefined, job);
  else job.run();
}

function isNextInLine(): boolean {
  return !waiting && marker?._idlePrev === null && marker._idleNext === null && lastBooked!._idleNext === null;
}

/** Runs a job, which is a call on `node` if that exists, as an immediate would run. */
export function inTurn(job: Job, node: Inode | undefined): void {
  if (isNextInLine() && realNow() <= hurryEnds) {
    waiting = job;
    context = new AsyncResource('FileDoubleCall');
  } else if (booked > 0 || (node?.kind === 'file' && node.size > LARGEST_HURRIED_FILE)) onLaterTurn(runJob, job);
  else {
    const wanted = Math.min(Math.max(1, used * GROWTH - 1), MOST_SPARES);
    waiting = job;
    used = 0;
    hurryEnds = realNow() + LONGEST_HURRY;
    for (; booked < wanted; booked++) lastBooked = immediately(takeTurn) as Linked;
  }
}

/** How much work in memory is yet to run. Spares that nothing waits for do not count. */
export function unfinishedWork(): number {
  return awaitedTurns() + (waiting ? 1 : 0);
}
