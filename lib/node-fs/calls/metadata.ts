import { isDate } from 'node:util/types';
import { changeMode, changeOwner, changeTimes, checkAccess, type Subject } from '../../volume/attributes.js';
import { Failure, orThrow, refuse } from '../../volume/errors.js';
import type { Follow } from '../../volume/lookup.js';
import type { Operation } from '../../volume/operation.js';
import type { Call, Calls, Context } from '../call.js';
import { fileOf } from '../descriptors.js';
import { type Mode, parseMode } from '../flags.js';
import { throwIfAborted } from '../node-errors.js';
import * as plain from '../plain.js';
import { NODE_MAJOR } from '../platform.js';
import { keepExactly, millisecondsOf, mountStatsOf, statsOf, type Timespec } from '../stats.js';

interface StatOptions {
  bigint?: boolean;
  throwIfNoEntry?: boolean;
  signal?: AbortSignal;
}

type Time = number | string | Date;

const statOptions = plain.options({ bigint: plain.boolean, throwIfNoEntry: plain.boolean, signal: plain.signal });
const STAT_SIGNAL = NODE_MAJOR >= 26 ? { callback: 1, promise: 1 } : undefined;

function statCall(syscall: 'stat' | 'lstat', follow: Follow): Call {
  const hasAsyncOptions = syscall === 'stat' && NODE_MAJOR >= 24;
  const noEntryCodes = syscall === 'stat' && NODE_MAJOR >= 22 ? ['ENOENT', 'ENOTDIR'] : ['ENOENT'];
  return {
    paths: [0],
    follow,
    operations: ['stat'],
    params: [plain.routed, statOptions],
    signalAt: STAT_SIGNAL ?? (hasAsyncOptions ? { callback: 1 } : undefined),
    passesUndefined: true,
    run({ volume, form }, path: string, options?: StatOptions | null) {
      if (form !== 'sync' && STAT_SIGNAL) throwIfAborted(options?.signal);
      const outcome = volume.tryOn('stat', { syscall, path }, follow, (node, place) =>
        statsOf(place, node, options?.bigint),
      );
      if (!(outcome instanceof Failure)) return outcome;
      const mayBeMissing = options?.throwIfNoEntry === false && (form === 'sync' || hasAsyncOptions);
      if (mayBeMissing && noEntryCodes.includes(outcome.code)) return undefined;
      throw outcome.error;
    },
  };
}

function tryAccess({ volume }: Context, path: string, mode: number): Failure | undefined {
  return volume.tryOn('access', { syscall: 'access', path }, 'always', (node, place) => {
    checkAccess({ volume, place, node }, mode);
    return undefined;
  });
}

/** A change of attributes in its three forms: by path, by descriptor (`f`) and on a link itself (`l`). */
function attributeCalls(
  operation: Operation,
  syscall: string,
  params: readonly plain.Check[],
  change: (subject: Subject, ...values: never[]) => void,
): Calls {
  const shared = { writes: true, operations: [operation], params: [plain.routed, ...params] };
  const byPath = (prefix: string, follow: Follow): Call => ({
    ...shared,
    paths: [0],
    follow,
    run: ({ volume }, path: string, ...values: never[]) =>
      volume.performOn(operation, { syscall: prefix + syscall, path }, follow, (node, place) =>
        change({ volume, place, node }, ...values),
      ),
  });
  const byDescriptor: Call = {
    ...shared,
    takesDescriptor: true,
    run(_, fd: number, ...values: never[]) {
      const file = fileOf(fd, `f${syscall}`);
      file.perform(operation, `f${syscall}`, () => change(file, ...values));
    },
  };
  return {
    [operation]: byPath('', 'always'),
    [`l${operation}`]: byPath('l', 'if-slash'),
    [`f${operation}`]: byDescriptor,
  };
}

/** A time as libuv passes it on: before Node 24, cut to microseconds. */
function timespecOf(time: Time): Timespec {
  const isPast = typeof time === 'number' && time < 0;
  const seconds = isDate(time) ? time.getTime() / 1000 : isPast ? Date.now() / 1000 : Number(time);
  if (!Number.isFinite(seconds)) refuse('EINVAL');
  const whole = Math.trunc(seconds);
  const nanoseconds = Math.trunc((seconds - whole) * 1e9);
  return { seconds: whole, nanoseconds: NODE_MAJOR >= 24 ? nanoseconds : nanoseconds - (nanoseconds % 1000) };
}

function setTimes(subject: Subject, atime: Time, mtime: Time): void {
  const times = [timespecOf(atime), timespecOf(mtime)] as const;
  changeTimes(subject, millisecondsOf(times[0]), millisecondsOf(times[1]));
  keepExactly(subject.node, times);
}

/** The calls that read or change what is known about a file. */
export const METADATA_CALLS: Calls = {
  stat: statCall('stat', 'always'),
  lstat: statCall('lstat', 'if-slash'),
  fstat: {
    takesDescriptor: true,
    operations: ['stat'],
    params: [plain.routed, statOptions],
    signalAt: STAT_SIGNAL,
    run({ form }, fd: number, options?: StatOptions | null) {
      if (form !== 'sync' && STAT_SIGNAL) throwIfAborted(options?.signal);
      const file = fileOf(fd, 'fstat');
      return file.perform('stat', 'fstat', () => statsOf(file.place, file.node, options?.bigint));
    },
  },
  statfs: {
    paths: [0],
    operations: ['stat'],
    params: [plain.routed, statOptions],
    run: ({ volume }, path: string, options?: StatOptions | null) =>
      volume.performOn('stat', { syscall: 'statfs', path }, 'always', (node, place) =>
        mountStatsOf(place, node, options?.bigint),
      ),
  },
  access: {
    paths: [0],
    operations: ['access'],
    params: [plain.routed, plain.optional(plain.integer(0, 7))],
    run: (context, path: string, mode?: number | null) => orThrow(tryAccess(context, path, Math.trunc(mode ?? 0))),
  },
  ...attributeCalls('chmod', 'chmod', [plain.mode], (subject, mode: Mode) => changeMode(subject, parseMode(mode, 0))),
  ...attributeCalls('chown', 'chown', [plain.id, plain.id], changeOwner),
  ...attributeCalls('utimes', 'utime', [plain.time, plain.time], setTimes),
};

/** Only `existsSync`: Node's own `exists` asks `fs.access`. */
export const EXISTS: Call = {
  paths: [0],
  operations: ['access'],
  params: [plain.routed],
  run: (context, path: string) => !tryAccess(context, path, 0),
};
