/** The ranges of a sparse file that were never written, and so take no space. Immutable, in order. */
export type Holes = readonly (readonly [start: number, end: number])[];

/** A file with no holes. */
export const NO_HOLES: Holes = [];

/** Adds a hole that lies after all the others. */
export function withHole(holes: Holes, start: number, end: number): Holes {
  const last = holes.at(-1);
  return last?.[1] === start ? holes.with(-1, [last[0], end]) : [...holes, [start, end]];
}

/** The holes that remain once a range is written or cut off. */
export function withoutRange(holes: Holes, start: number, end: number): Holes {
  if (holeBytes(holes, start, end) === 0) return holes;
  return holes.flatMap((hole): Holes => {
    const [from, to] = hole;
    if (to <= start || from >= end) return [hole];
    const before: Holes = from < start ? [[from, start]] : NO_HOLES;
    return to > end ? [...before, [end, to]] : before;
  });
}

/** How many bytes of a range lie in holes. */
export function holeBytes(holes: Holes, start: number, end: number): number {
  let bytes = 0;
  for (const hole of holes) bytes += Math.max(0, Math.min(hole[1], end) - Math.max(hole[0], start));
  return bytes;
}

/** How many bytes from `start` can be written before more than `budget` bytes of holes are filled. */
export function affordableLength(holes: Holes, start: number, budget: number): number {
  for (const [from, to] of holes) {
    const first = Math.max(from, start);
    if (to - first > budget) return first + budget - start;
    budget -= Math.max(0, to - first);
  }
  return Infinity;
}

/** How many of a file's blocks lie wholly in holes. */
export function holeBlocks(holes: Holes, fileSize: number, blockSize: number): number {
  let blocks = 0;
  for (const [from, to] of holes) {
    const last = to === fileSize ? Math.ceil(to / blockSize) : Math.floor(to / blockSize);
    blocks += Math.max(0, last - Math.ceil(from / blockSize));
  }
  return blocks;
}
