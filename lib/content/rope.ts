import type { Source } from './sources.js';

/**
 * An immutable B-tree of segments. An edit builds one new path and shares the rest, so old versions stay valid.
 * Its branches are wide because in a large tree each level costs a cache miss. `undefined` stands for no bytes.
 */
export type Rope = Segment | Branch;

/** A branch has at most this many children and, unless it is the root, at least half as many. */
const WIDTH = 32;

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

/** Two or more ropes of one height, in a row. It records where each ends, so that a lookup visits only one. */
export class Branch {
  readonly size: number;

  constructor(
    readonly children: readonly Rope[],
    readonly ends: readonly number[],
    readonly height: number,
    readonly traits: number,
  ) {
    this.size = ends[ends.length - 1]!;
  }

  /** The index of the child that holds the byte at `position`, or else of the last child. */
  indexAt(position: number): number {
    const { ends } = this;
    let index = 0;
    while (index < ends.length - 1 && ends[index]! <= position) index++;
    return index;
  }

  /** Where a child starts. One past the last child, that is the size. */
  startOf(index: number): number {
    return index === 0 ? 0 : this.ends[index - 1]!;
  }
}

/** Tells a leaf from a branch. */
export function isSegment(rope: Rope): rope is Segment {
  return rope.height === 0;
}

/** `left` followed by `right`. */
export function concat(left: Rope | undefined, right: Rope | undefined): Rope | undefined {
  if (!left || !right) return left ?? right;
  // The lower tree goes down the edge of the higher one until their heights meet.
  if (left.height > right.height) return splice(left, left.size, left.size, right);
  if (left.height < right.height) return splice(right, 0, 0, left);
  return ropeOf(isSegment(left) ? [left, right] : left.children.concat((right as Branch).children));
}

/** The rope with `middle` in place of the bytes from `start` to `end`, which must lie within it. */
export function splice(rope: Rope | undefined, start: number, end: number, middle?: Rope): Rope | undefined {
  if (!rope || (start === 0 && end === rope.size)) return middle;
  if (start === end && !middle) return rope;
  if (middle && middle.height >= rope.height && !isSegment(middle)) {
    return concat(concat(splice(rope, start, rope.size), middle), splice(rope, 0, end));
  }
  if (isSegment(rope)) {
    return ropeOf([cut(rope, 0, start), middle, cut(rope, end, rope.size)].filter((part) => part !== undefined));
  }

  const first = rope.indexAt(start);
  const offset = rope.startOf(first);
  const child = rope.children[first]!;
  if (end - offset <= child.size) {
    return replaceChildren(rope, first, first + 1, splice(child, start - offset, end - offset, middle));
  }
  const last = rope.indexAt(end - 1);
  const head = splice(child, start - offset, child.size, middle);
  const tail = splice(rope.children[last], 0, end - rope.startOf(last));
  return replaceChildren(rope, first, last + 1, concat(head, tail));
}

/** Copies the bytes from `start` to `end` into `target`. */
export function readRange(rope: Rope, start: number, end: number, target: Uint8Array, targetOffset: number): void {
  if (isSegment(rope)) {
    rope.source.read(target, targetOffset, rope.offset + start, end - start);
    return;
  }
  for (let index = rope.indexAt(start), from = start; from < end; index++) {
    const offset = rope.startOf(index);
    const to = Math.min(end, rope.ends[index]!);
    readRange(rope.children[index]!, from - offset, to - offset, target, targetOffset + (from - start));
    from = to;
  }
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
  for (let index = rope.indexAt(start); rope.startOf(index) < Math.min(rope.size, end); index++) {
    const offset = rope.startOf(index);
    segmentsIn(rope.children[index]!, start - offset, end - offset, found);
  }
  return found;
}

/** The whole segment that holds the byte at `position`, and where in the rope it starts. */
export function locate(rope: Rope, position: number): { segment: Segment; start: number } {
  let start = 0;
  while (!isSegment(rope)) {
    const index = rope.indexAt(position - start);
    start += rope.startOf(index);
    rope = rope.children[index]!;
  }
  return { segment: rope, start };
}

function cut(segment: Segment, start: number, end: number): Segment | undefined {
  if (start >= end) return undefined;
  return end - start === segment.size ? segment : new Segment(segment.source, segment.offset + start, end - start);
}

/** Ropes of one height as one rope. There may be up to twice as many as a branch can hold. */
function ropeOf(children: readonly Rope[]): Rope | undefined {
  if (children.length < 2) return children[0];
  if (children.length > WIDTH) {
    const half = children.length >> 1;
    return ropeOf([ropeOf(children.slice(0, half))!, ropeOf(children.slice(half))!]);
  }
  let size = 0;
  const ends = children.map((child) => (size += child.size));
  return new Branch(children, ends, children[0]!.height + 1, traitsOf(children));
}

/** The branch with `rope`, of any height, in place of the children from index `from` up to `to`. */
function replaceChildren(branch: Branch, from: number, to: number, rope: Rope | undefined): Rope | undefined {
  const parts = asChildren(rope, branch.height);
  if (!parts) return concat(concat(ropeOf(branch.children.slice(0, from)), rope), ropeOf(branch.children.slice(to)));

  const children = branch.children.toSpliced(from, to - from, ...parts);
  const mayLoseTraits = to - from > 1 || (branch.children[from]!.traits & ~(rope?.traits ?? 0)) !== 0;
  if (children.length < 2 || children.length > WIDTH || mayLoseTraits) return ropeOf(children);

  // The usual case. The new ends follow from the old, so the other children are not visited.
  const ends = new Array<number>(children.length);
  let index = 0;
  for (; index < from; index++) ends[index] = branch.ends[index]!;
  let end = branch.startOf(from);
  for (const part of parts) ends[index++] = end += part.size;
  const growth = end - branch.startOf(to);
  for (let old = to; index < children.length; old++) ends[index++] = branch.ends[old]! + growth;
  return new Branch(children, ends, branch.height, branch.traits | (rope?.traits ?? 0));
}

/** A rope as children for a branch of `height`, unless it is too high, too low or too thin for that. */
function asChildren(rope: Rope | undefined, height: number): readonly Rope[] | undefined {
  if (!rope) return [];
  if (rope.height === height) return (rope as Branch).children;
  const fits = rope.height === height - 1 && (isSegment(rope) || rope.children.length >= WIDTH / 2);
  return fits ? [rope] : undefined;
}

function traitsOf(ropes: readonly Rope[]): number {
  return ropes.reduce((traits, rope) => traits | rope.traits, 0);
}
