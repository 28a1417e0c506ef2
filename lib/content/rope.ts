import type { Source } from './sources.js';

/**
 * An immutable AVL tree of segments. An edit builds one new path and shares the rest, so old versions stay valid.
 * No tree is deeper than about 77 levels, which makes recursion safe. `undefined` stands for no bytes.
 */
export type Rope = Segment | Branch;

/** The trait of a rope with bytes that are not stored. */
export const DESCRIBED = 1;
/** The trait of a rope with bytes from the user's generator. */
export const GENERATED = 2;

const TRAITS = { stored: 0, repeat: DESCRIBED, random: DESCRIBED, generated: DESCRIBED | GENERATED };

/** `size` bytes of a source, from `offset` on. Never empty. */
export class Segment {
  readonly height = 0;
  readonly traits: number;

  constructor(
    readonly source: Source,
    readonly offset: number,
    readonly size: number,
  ) {
    this.traits = TRAITS[source.kind];
  }
}

/** One rope followed by another. */
export class Branch {
  readonly height: number;
  readonly traits: number;
  readonly size: number;

  constructor(
    readonly left: Rope,
    readonly right: Rope,
  ) {
    this.height = Math.max(left.height, right.height) + 1;
    this.traits = left.traits | right.traits;
    this.size = left.size + right.size;
  }
}

/** Tells a leaf from a branch. */
export function isSegment(rope: Rope): rope is Segment {
  return rope.height === 0;
}

/** `left` followed by `right`. */
export function concat(left: Rope | undefined, right: Rope | undefined): Rope | undefined {
  return left && right ? join(left, right) : (left ?? right);
}

/** The rope with `middle` in place of the bytes from `start` to `end`, which must lie within it. */
export function splice(rope: Rope | undefined, start: number, end: number, middle?: Rope): Rope | undefined {
  if (!rope || (start === 0 && end === rope.size)) return middle;
  if (isSegment(rope)) return concat(concat(cut(rope, 0, start), middle), cut(rope, end, rope.size));

  const { left, right } = rope;
  const border = left.size;
  if (end <= border) return concat(splice(left, start, end, middle), right);
  if (start >= border) return concat(left, splice(right, start - border, end - border, middle));
  return concat(splice(left, start, border, middle), splice(right, 0, end - border));
}

/** Copies the bytes from `start` to `end` into `target`. */
export function readRange(rope: Rope, start: number, end: number, target: Uint8Array, targetOffset: number): void {
  while (!isSegment(rope)) {
    const border = rope.left.size;
    if (end <= border) {
      rope = rope.left;
      continue;
    }
    if (start < border) {
      readRange(rope.left, start, border, target, targetOffset);
      targetOffset += border - start;
    }
    start = Math.max(0, start - border);
    end -= border;
    rope = rope.right;
  }
  rope.source.read(target, targetOffset, rope.offset + start, end - start);
}

/** The bytes from `start` to `end`, to be looked at only: they may be the stored bytes themselves. */
export function peek(rope: Rope, start: number, end: number): Buffer {
  if (isSegment(rope) && rope.source.kind === 'stored') {
    return rope.source.bytes.subarray(rope.offset + start, rope.offset + end);
  }
  const bytes = Buffer.allocUnsafe(end - start);
  readRange(rope, start, end, bytes, 0);
  return bytes;
}

/** The segments from `start` to `end`, in order, with the first and last cut to fit. */
export function segmentsIn(rope: Rope, start: number, end: number, found: Segment[] = []): Segment[] {
  if (isSegment(rope)) {
    const part = cut(rope, Math.max(0, start), Math.min(rope.size, end));
    if (part) found.push(part);
    return found;
  }
  const border = rope.left.size;
  if (start < border) segmentsIn(rope.left, start, end, found);
  if (end > border) segmentsIn(rope.right, start - border, end - border, found);
  return found;
}

/** The whole segment that holds the byte at `position`, and where in the rope it starts. */
export function locate(rope: Rope, position: number): { segment: Segment; start: number } {
  let start = 0;
  while (!isSegment(rope)) {
    if (position - start < rope.left.size) {
      rope = rope.left;
    } else {
      start += rope.left.size;
      rope = rope.right;
    }
  }
  return { segment: rope, start };
}

function cut(segment: Segment, start: number, end: number): Segment | undefined {
  if (start >= end) return undefined;
  return end - start === segment.size ? segment : new Segment(segment.source, segment.offset + start, end - start);
}

/** Hangs the lower tree on the edge of the higher one, where their heights meet. */
function join(left: Rope, right: Rope): Rope {
  if (left.height > right.height + 1) return balance((left as Branch).left, join((left as Branch).right, right));
  if (right.height > left.height + 1) return balance(join(left, (right as Branch).left), (right as Branch).right);
  return new Branch(left, right);
}

/** Joins trees whose heights differ by two at most, with a rotation if they do. */
function balance(left: Rope, right: Rope): Rope {
  if (left.height > right.height + 1) {
    const { left: outer, right: inner } = left as Branch;
    if (outer.height >= inner.height) return new Branch(outer, new Branch(inner, right));
    return new Branch(new Branch(outer, (inner as Branch).left), new Branch((inner as Branch).right, right));
  }
  if (right.height > left.height + 1) {
    const { left: inner, right: outer } = right as Branch;
    if (outer.height >= inner.height) return new Branch(new Branch(left, inner), outer);
    return new Branch(new Branch(left, (inner as Branch).left), new Branch((inner as Branch).right, outer));
  }
  return new Branch(left, right);
}
