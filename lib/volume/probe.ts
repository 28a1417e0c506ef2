import { refuse, type SystemCallError } from './errors.js';
import type { Place } from './place.js';

/** Every operation that can be watched, delayed or made to fail. */
export const OPERATIONS = [
  'open',
  'read',
  'write',
  'close',
  'stat',
  'access',
  'readdir',
  'mkdir',
  'rmdir',
  'unlink',
  'rename',
  'link',
  'symlink',
  'readlink',
  'truncate',
  'chmod',
  'chown',
  'utimes',
  'sync',
] as const;

/** A file operation, named after its system call, whichever `fs` function made it. */
export type Operation = (typeof OPERATIONS)[number];

/** How many of the latest operations a probe remembers. */
export const LOG_LIMIT = 10_000;

/** An operation that was carried out or refused. */
export interface LogEntry {
  readonly operation: Operation;
  readonly place: Place;
  readonly bytes: number | undefined;
  readonly error: SystemCallError | undefined;
}

/** A failure that is waiting to happen. Its numbers count down. */
export interface Fault {
  readonly operation: Operation | '*';
  readonly code: string;
  skip: number;
  times: number;
  afterBytes: number | undefined;
}

/** Watches the operations on a path and all beneath it, and makes the ones it is told to slow, short or fail. */
export class Probe {
  faults: Fault[] | undefined = undefined;
  delays: Map<Operation | '*', number> | undefined = undefined;
  transferLimit: number | undefined = undefined;
  /** The permissions that nobody has here, not even root. */
  denied = 0;
  /** Whether there is no room for another byte. */
  isFull = false;
  /** What `stat` reports for the path itself, in place of the truth. */
  statOverrides: Readonly<Record<string, number | bigint>> | undefined = undefined;
  /** Called after the content at the path itself changes. */
  onWrite: (() => void) | undefined = undefined;
  /** Called with every entry that is logged. */
  onRecord: ((entry: LogEntry) => void) | undefined = undefined;
  /** The probes on paths beneath, by folded name. */
  nested: Map<string, Probe> | undefined = undefined;
  /** Set on a probe that watches nothing, and only leads to nested ones. */
  isWaypoint = false;
  private log: LogEntry[] | undefined = undefined;
  private total = 0;
  /** How often each operation occurs among the entries that the log has dropped. */
  private dropped: Partial<Record<Operation, number>> | undefined = undefined;

  /** Makes it as good as new, but for the probes beneath. */
  reset(): void {
    Object.assign(this, new Probe(), { nested: this.nested });
  }

  delayOf(operation: Operation): number {
    return this.delays?.get(operation) ?? this.delays?.get('*') ?? 0;
  }

  /** Fails the operation if a fault is due. Otherwise gives how many of `length` bytes it may move. */
  admit(operation: Operation, length: number): number {
    if (this.transferLimit !== undefined) length = Math.min(length, this.transferLimit);
    if (!this.faults) return length;
    let due: Fault | undefined;
    for (const fault of this.faults) {
      if (!appliesTo(fault, operation)) continue;
      if (fault.skip-- > 0) continue;
      if (fault.afterBytes) length = Math.min(length, fault.afterBytes);
      else due ??= fault;
    }
    if (!due) return length;
    due.times--;
    return refuse(due.code, true);
  }

  record(entry: LogEntry): void {
    const log = (this.log ??= []);
    const slot = this.total++ % LOG_LIMIT;
    if (this.total > LOG_LIMIT) {
      const { operation } = log[slot]!;
      (this.dropped ??= {})[operation] = (this.dropped[operation] ?? 0) + 1;
    }
    log[slot] = entry;
    if (this.faults && entry.bytes) this.spendAllowance(entry.operation, entry.bytes);
    this.onRecord?.(entry);
  }

  /** The remembered operations, oldest first. */
  entries(): LogEntry[] {
    const oldest = this.total > LOG_LIMIT ? this.total % LOG_LIMIT : 0;
    return this.log ? [...this.log.slice(oldest), ...this.log.slice(0, oldest)] : [];
  }

  /** How often an operation was made, remembered or not. */
  count(operation: Operation | '*'): number {
    if (operation === '*') return this.total;
    return (this.dropped?.[operation] ?? 0) + (this.log?.filter((entry) => entry.operation === operation).length ?? 0);
  }

  private spendAllowance(operation: Operation, bytes: number): void {
    for (const fault of this.faults!) {
      // `skip` goes below zero with the first call that is not skipped.
      if (fault.afterBytes && fault.skip < 0 && appliesTo(fault, operation)) fault.afterBytes -= bytes;
    }
  }
}

function appliesTo(fault: Fault, operation: Operation): boolean {
  if (fault.times === 0) return false;
  if (fault.operation !== '*') return fault.operation === operation;
  return fault.afterBytes === undefined || operation === 'read' || operation === 'write';
}
