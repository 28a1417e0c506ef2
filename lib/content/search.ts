import { CHUNK } from './bytes.js';
import { isSegment, peek, type Rope, type Segment } from './rope.js';

/** The byte that ends a line. */
export const NEWLINE = Buffer.from('\n');

/** Scans start with a piece this small and double it, so that a near match costs little. */
const FIRST_PIECE = 256;

/** Branches at least this high are remembered once searched: a content inserted into itself holds them many times. */
const REMEMBERED_HEIGHT = 6;

/** The offset of the first `needle` (not empty) that lies wholly between `from` and `to`, or -1. */
export function find(rope: Rope, needle: Uint8Array, from: number, to: number): number {
  // Up to here, reading a range whole costs less than reading around each border in it.
  const shortRange = FIRST_PIECE + 4 * needle.length;
  const overlap = needle.length - 1;
  let ruledOut: Set<Rope> | undefined;

  function search(node: Rope, start: number, end: number): number {
    if (end - start < needle.length || ruledOut?.has(node)) return -1;
    if (isSegment(node)) {
      // A match in a repeat, if there is any, starts within the first period.
      return scan(node, needle, start, Math.min(end, start + periodOf(node) + overlap));
    }
    if (end - start <= shortRange) return scan(node, needle, start, end);

    const border = node.left.size;
    let found = search(node.left, start, Math.min(end, border));
    if (found < 0) found = scan(node, needle, Math.max(start, border - overlap), Math.min(end, border + overlap));
    if (found >= 0) return found;
    found = search(node.right, Math.max(0, start - border), end - border);
    if (found >= 0) return border + found;

    if (node.height >= REMEMBERED_HEIGHT && end - start === node.size) (ruledOut ??= new Set()).add(node);
    return -1;
  }

  return search(rope, from, to);
}

/** The offset just past the `count`th newline (1 or more) from `from` on, or the rope's end if there are fewer. */
export function skipLines(rope: Rope, from: number, count: number): number {
  const newlinesIn = new Map<Rope, number>();
  let passed = 0;

  // Each of these gives the offset past the last newline wanted, or -1 once it has passed all that it holds.
  function skip(node: Rope, start: number): number {
    if (start >= node.size) return -1;
    if (isSegment(node)) return skipByReading(node, skipPeriods(node, start), node.size);

    const known = start === 0 ? newlinesIn.get(node) : undefined;
    if (known !== undefined && passed + known < count) {
      passed += known;
      return -1;
    }
    const passedBefore = passed;
    const inLeft = skip(node.left, start);
    if (inLeft >= 0) return inLeft;
    const inRight = skip(node.right, Math.max(0, start - node.left.size));
    if (inRight >= 0) return node.left.size + inRight;

    if (node.height >= REMEMBERED_HEIGHT && start === 0) newlinesIn.set(node, passed - passedBefore);
    return -1;
  }

  function skipByReading(segment: Segment, start: number, end: number): number {
    for (let piece = FIRST_PIECE; start < end; start += piece, piece = Math.min(2 * piece, CHUNK)) {
      const bytes = peek(segment, start, Math.min(end, start + piece));
      for (const at of newlinesOf(bytes)) if (++passed === count) return start + at + 1;
    }
    return -1;
  }

  /** Passes whole periods of a repeat by arithmetic, and gives the offset from which to read on. */
  function skipPeriods(segment: Segment, start: number): number {
    const period = periodOf(segment);
    if (segment.size - start <= period) return start;
    let perPeriod = 0;
    for (const newlines = newlinesOf(peek(segment, start, start + period)); !newlines.next().done;) perPeriod++;
    if (perPeriod === 0) return segment.size;

    const periods = Math.floor(Math.min((segment.size - start) / period, (count - passed - 1) / perPeriod));
    passed += periods * perPeriod;
    return start + periods * period;
  }

  const end = skip(rope, from);
  return end < 0 ? rope.size : end;
}

/** After how many bytes a segment repeats itself: `Infinity` if it is not known to. */
export function periodOf({ source }: Segment): number {
  return source.kind === 'repeat' ? source.pattern.length : Infinity;
}

function scan(rope: Rope, needle: Uint8Array, start: number, end: number): number {
  const overlap = needle.length - 1;
  let piece = FIRST_PIECE + overlap;
  for (; end - start > overlap; start += piece, piece = Math.min(2 * piece, CHUNK + overlap)) {
    const found = peek(rope, start, Math.min(end, start + piece + overlap)).indexOf(needle);
    if (found >= 0) return start + found;
  }
  return -1;
}

function* newlinesOf(bytes: Buffer): Generator<number> {
  for (let at = bytes.indexOf(0x0a); at >= 0; at = bytes.indexOf(0x0a, at + 1)) yield at;
}
