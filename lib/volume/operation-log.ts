import type { Failure } from './errors.js';
import { type Operation, OPERATIONS } from './operation.js';
import type { Place } from './place.js';

/** How many of the latest operations a log remembers. */
const LIMIT = 10_000;

// Where each field of a run is.
const OPERATION = 0;
const PLACE = 1;
const BYTES = 2;
const FAILURE = 3;
const REPEATS = 4;
const FIELDS = 5;

/** An operation that was carried out or refused. */
export interface LogEntry {
  readonly operation: Operation;
  readonly place: Place;
  readonly bytes: number | undefined;
  readonly failure: Failure | undefined;
}

/** The latest operations, and a count of them all. */
export class OperationLog {
  /**
   * A ring of runs of equal operations, such as a stream's reads, field by field.
   * An object for each would outlive young garbage, and cost more than the call.
   */
  private readonly ring: unknown[] = [];
  private latest = -FIELDS;
  /** How many operations have been overwritten, in the order of `OPERATIONS`. */
  private dropped: number[] | undefined = undefined;

  add(operation: Operation, place: Place, bytes: number | undefined, failure: Failure | undefined): void {
    const { ring, latest } = this;
    const isRepeat = latest >= 0 && ring[latest + OPERATION] === operation && ring[latest + PLACE] === place;
    if (isRepeat && ring[latest + BYTES] === bytes && ring[latest + FAILURE] === failure) {
      (ring[latest + REPEATS] as number)++;
      return;
    }
    const at = (this.latest = (latest + FIELDS) % (LIMIT * FIELDS));
    if (at < ring.length) {
      this.dropped ??= OPERATIONS.map(() => 0);
      this.dropped[OPERATIONS.indexOf(ring[at + OPERATION] as Operation)]! += ring[at + REPEATS] as number;
    }
    ring[at + OPERATION] = operation;
    ring[at + PLACE] = place;
    ring[at + BYTES] = bytes;
    ring[at + FAILURE] = failure;
    ring[at + REPEATS] = 1;
  }

  /** The remembered operations, oldest first. */
  entries(): LogEntry[] {
    const { ring, latest } = this;
    const entries: LogEntry[] = [];
    for (let back = 0; back < ring.length; back += FIELDS) {
      const at = (latest - back + ring.length) % ring.length;
      const [operation, place, bytes, failure, repeats] = ring.slice(at, at + FIELDS);
      const entry = { operation, place, bytes, failure } as LogEntry;
      for (let left = repeats as number; left > 0 && entries.length < LIMIT; left--) entries.push(entry);
    }
    return entries.reverse();
  }

  /** How often an operation was made, remembered or not. */
  count(wanted: Operation | '*'): number {
    const { ring } = this;
    const counts = (operation: unknown): boolean => wanted === '*' || operation === wanted;
    let count = 0;
    for (let at = 0; at < ring.length; at += FIELDS) {
      count += counts(ring[at + OPERATION]) ? (ring[at + REPEATS] as number) : 0;
    }
    this.dropped?.forEach((dropped, index) => (count += counts(OPERATIONS[index]) ? dropped : 0));
    return count;
  }
}
