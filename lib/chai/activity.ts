import { isDeepStrictEqual } from 'node:util';
import { Content, type Operation, type Scope, type Size } from '../index.js';
import { type AnyDouble, misuse, sortedPaths } from './subjects.js';
import { counted, list, type Verdict } from './verdict.js';

/** A number of bytes in all: exact, or a ceiling. */
export type ByteCount = Size | { readonly atMost: Size };

const PARTICIPLES = { read: 'read', write: 'written' };

/** Whether the double was read or written and, if `bytes` is given, by how much. */
export function transferred(double: AnyDouble, operation: 'read' | 'write', bytes?: ByteCount): Verdict {
  const done = PARTICIPLES[operation];
  const calls = double.calls.filter((call) => call.operation === operation);
  const happened = calls.some((call) => !call.error);
  const total = calls.reduce((sum, call) => sum + (call.bytes ?? 0), 0);
  const forgotten = double.callCount(operation) - calls.length;
  if (forgotten > 0 && (bytes !== undefined || !happened)) {
    throw new RangeError(
      `Cannot tell what was ${done}: ${double.path} remembers only its latest ${double.calls.length} calls. ` +
        `Counts stay exact, so use received('${operation}', count).`,
    );
  }

  const amount = `${forgotten > 0 ? 'at least ' : ''}${counted(total, 'byte')}`;
  const failed = calls.length > 0 ? `every ${operation} failed` : 'it was not';
  const but = happened ? `${amount} ${total === 1 ? 'was' : 'were'} ${done}` : failed;
  if (bytes === undefined) return { holds: happened, claim: `have been ${done}`, explain: () => ({ but }) };

  const isCeiling = typeof bytes === 'object';
  const size = isCeiling ? (bytes as Partial<typeof bytes> | null)?.atMost : bytes;
  if (size === undefined) throw misuse(done, 'a size, or { atMost: size }', bytes);
  const expected = Content.zeros(size).size;
  return {
    holds: isCeiling ? total <= expected : total === expected,
    claim: `have had ${isCeiling ? 'at most ' : ''}${counted(expected, 'byte')} ${done}`,
    explain: () => ({ but, actual: total, expected }),
  };
}

/** Whether the operation was tried on the double: at all, or exactly `count` times. */
export function received(double: AnyDouble, operation: Operation | '*', count?: number): Verdict {
  if (typeof operation !== 'string') throw misuse('received', "an operation, such as 'open'", operation);
  if (count !== undefined && !(Number.isInteger(count) && count >= 0)) {
    throw misuse('received', 'a whole number of calls', count);
  }
  const actual = double.callCount(operation);
  const but = `it received ${counted(actual, 'such call')}`;
  if (count === undefined) {
    return { holds: actual > 0, claim: `have received '${operation}'`, explain: () => ({ but }) };
  }
  return {
    holds: actual === count,
    claim: `have received '${operation}' ${counted(count, 'time')}`,
    explain: () => ({ but, actual, expected: count }),
  };
}

/** Whether any file is open or, given `paths`, exactly those are (or, if `isPartial`, at least those). */
export function hasOpenFiles(scope: Scope, paths: readonly string[] | undefined, isPartial: boolean): Verdict {
  const actual = [...scope.openFiles].sort();
  const but = actual.length > 0 ? `it has ${list(actual)} open` : 'nothing is open';
  if (paths === undefined) {
    const diff = actual.length > 0 ? { actual, expected: [] } : {};
    return { holds: actual.length > 0, claim: 'have open files', explain: () => ({ but, ...diff }) };
  }
  const expected = sortedPaths(paths, 'openFiles');
  return {
    holds: isPartial ? expected.every((path) => actual.includes(path)) : isDeepStrictEqual(actual, expected),
    claim: `have ${expected.length > 0 ? list(expected) : 'nothing'} open`,
    explain: () => ({ but, actual, expected }),
  };
}
