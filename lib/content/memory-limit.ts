import { formatSize, parseSize, type Size } from './size.js';

let memoryLimit = 1_000_000_000;

/** Thrown, before anything is allocated, by a call that would build a buffer or string larger than the memory limit. */
export class MemoryLimitError extends Error {
  override readonly name = 'MemoryLimitError';
  /** Identifies the error without `instanceof`. */
  readonly code = 'ERR_MEMORY_LIMIT';
  /** The bytes that the call needed. */
  readonly size: number;
  /** The limit at the time, in bytes. */
  readonly limit: number;

  constructor(size: number, limit: number) {
    super(
      `Cannot hold ${size} bytes (${formatSize(size)}) in memory: the limit is ${limit} bytes (${formatSize(limit)}). ` +
        `Read a range or a stream instead, or raise the limit with setMemoryLimit(size).`,
    );
    this.size = size;
    this.limit = limit;
  }
}

/**
 * Sets the most bytes that one call may build in memory. `Infinity` lifts the limit. It holds until set again.
 * @example
 * const before = getMemoryLimit();
 * setMemoryLimit('1k');
 * Content.zeros('2k').slice(); // throws MemoryLimitError
 * setMemoryLimit(before);
 */
export function setMemoryLimit(size: Size): void {
  memoryLimit = size === Infinity ? size : parseSize(size, 'memory limit');
}

/** The most bytes that one call may build in memory: 1 GB (10⁹) unless it has been set. */
export function getMemoryLimit(): number {
  return memoryLimit;
}

/** Throws a `MemoryLimitError` if `bytes` is over the limit. Call it before allocating. */
export function checkMemory(bytes: number): void {
  if (bytes > memoryLimit) throw new MemoryLimitError(bytes, memoryLimit);
}
