import { CHUNK } from './bytes.js';
import { isSegment, peek, type Rope, type Segment } from './rope.js';

/** The byte that ends a line. */
export const NEWLINE = Buffer.from('\n');

/** Scans start with a piece this small and double it, so that a near match costs little. */
const FIRST_PIECE = 256;

/** Branches at least this high are remembered once searched: a content inserted into itself holds them many times. */
const REMEMBERED_HEIGHT = 2;

/** The offset of the first `needle` (not empty) that lies wholly between `from` and `to`, or -1. */
export function find(rope: Rope, needle: Uint8Array, from: number, to: number): number {
  return search(rope, needle, from, to, rope.height >= REMEMBERED_HEIGHT ? new Set() : undefined);
}

function search(rope: Rope, needle: Uint8Array, start: number, end: number, ruledOut?: Set<Rope>): number {
  const overlap = needle.length - 1;
  if (end - start <= overlap || ruledOut?.has(rope)) return -1;
  // A match in a repeat, if there is any, starts within the first period.
  if (isSegment(rope)) return scan(rope, needle, start, Math.min(end, start + periodOf(rope) + overlap));
  // Reading a short range whole costs less than reading around each border in it.
  if (end - start <= rope.children.length * (FIRST_PIECE / 2 + 2 * overlap)) return scan(rope, needle, start, end);

  for (let index = rope.indexAt(start), from = start; from < end; index++) {
    const offset = rope.startOf(index);
    const to = Math.min(end, rope.ends[index]!);
    const inside = search(rope.children[index]!, needle, from - offset, to - offset, ruledOut);
    if (inside >= 0) return offset + inside;
    const across = scan(rope, needle, Math.max(start, to - overlap), Math.min(end, to + overlap));
    if (across >= 0) return across;
    from = to;
  }

  if (rope.height >= REMEMBERED_HEIGHT && end - start === rope.size) ruledOut?.add(rope);
  return -1;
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
    for (let index = node.indexAt(start); index < node.children.length; index++) {
      const offset = node.startOf(index);
      const end = skip(node.children[index]!, Math.max(0, start - offset));
      if (end >= 0) return offset + end;
    }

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
