import type { Failure } from './errors.js';
import { type Operation, OPERATIONS } from './operation.js';
import type { Place } from './place.js';

/** How many of the latest operations a log remembers. */
const LIMIT = 10_000;
const FIELDS = 4;

/** An operation that was carried out or refused. */
export interface LogEntry {
  readonly operation: Operation;
  readonly place: Place;
  readonly bytes: number | undefined;
  readonly failure: Failure | undefined;
}

/** The latest operations, and a count of them all. */
export class OperationLog {
  /** A ring of entries, field by field. An object for each would outlive young garbage, and cost more than the call. */
  private readonly ring: unknown[] = [];
  private next = 0;
  /** How many entries have been overwritten, in the order of `OPERATIONS`. */
  private dropped: number[] | undefined = undefined;

  add(operation: Operation, place: Place, bytes: number | undefined, failure: Failure | undefined): void {
    const { ring, next } = this;
    if (next < ring.length) (this.dropped ??= OPERATIONS.map(() => 0))[OPERATIONS.indexOf(ring[next] as Operation)]!++;
    ring[next] = operation;
    ring[next + 1] = place;
    ring[next + 2] = bytes;
    ring[next + 3] = failure;
    this.next = (next + FIELDS) % (LIMIT * FIELDS);
  }

  /** The remembered operations, oldest first. */
  entries(): LogEntry[] {
    const { ring, next } = this;
    return Array.from({ length: ring.length / FIELDS }, (_, index) => {
      const at = (next + index * FIELDS) % ring.length;
      return { operation: ring[at], place: ring[at + 1], bytes: ring[at + 2], failure: ring[at + 3] } as LogEntry;
    });
  }

  /** How often an operation was made, remembered or not. */
  count(wanted: Operation | '*'): number {
    const counts = (operation: unknown): boolean => wanted === '*' || operation === wanted;
    let count = 0;
    for (let at = 0; at < this.ring.length; at += FIELDS) if (counts(this.ring[at])) count++;
    this.dropped?.forEach((dropped, index) => (count += counts(OPERATIONS[index]) ? dropped : 0));
    return count;
  }
}
