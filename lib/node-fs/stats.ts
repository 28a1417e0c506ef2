import { type BigIntStats, Stats, type StatsFs } from 'node:fs';
import { usageOf, visibleMode } from '../volume/attributes.js';
import { BLOCK_SIZE, type Inode, TYPE } from '../volume/inode.js';
import type { Place } from '../volume/place.js';
import { NODE_MAJOR, platform } from './platform.js';

/** Values that stand in for what `stat` would report, by the names of `Stats`, with times in milliseconds. */
export type StatValues = Readonly<Record<string, number | bigint>>;

const COUNTS = ['dev', 'mode', 'nlink', 'uid', 'gid', 'rdev', 'blksize', 'ino', 'size', 'blocks'] as const;
const TIMES = ['atime', 'mtime', 'ctime', 'birthtime'] as const;
const HAS_LAZY_DATES = NODE_MAJOR >= 22;
const HAS_INSTANTS = 'mtimeInstant' in Stats.prototype;
const TMPFS_MAGIC = 0x01021994;
const INODES = 2 ** 32 - 1;

// Node's own constructor is deprecated, so this one fills the same fields on the same prototype.
function NodeStats(this: Stats, place: Place, node: Inode): void {
  this.dev = node.mount.dev;
  this.mode = visibleMode(place, node);
  this.nlink = node.nlink;
  this.uid = node.uid;
  this.gid = node.gid;
  this.rdev = node.kind === 'special' ? node.rdev : 0;
  this.blksize = BLOCK_SIZE;
  this.ino = node.ino;
  this.size = node.size;
  this.blocks = node.blocks;
  this.atimeMs = node.atimeMs;
  this.mtimeMs = node.mtimeMs;
  this.ctimeMs = node.ctimeMs;
  this.birthtimeMs = node.birthtimeMs;
  if (HAS_INSTANTS) {
    const keys = nanosecondKeys();
    const fields = this as Stats & Record<symbol, number>;
    fields[keys[0]!] = nanosecondsPast(node.atimeMs);
    fields[keys[1]!] = nanosecondsPast(node.mtimeMs);
    fields[keys[2]!] = nanosecondsPast(node.ctimeMs);
    fields[keys[3]!] = nanosecondsPast(node.birthtimeMs);
  }
  if (HAS_LAZY_DATES) return;
  this.atime = dateOf(node.atimeMs);
  this.mtime = dateOf(node.mtimeMs);
  this.ctime = dateOf(node.ctimeMs);
  this.birthtime = dateOf(node.birthtimeMs);
}
NodeStats.prototype = Stats.prototype;

let learntKeys: symbol[] | undefined;

/** Where `mtimeInstant` and its kin look for the part of a second, in the order of `TIMES`. */
function nanosecondKeys(): symbol[] {
  return (learntKeys ??= Object.getOwnPropertySymbols(platform.callReal('statSync', [process.execPath])));
}

function nanosecondsPast(milliseconds: number): number {
  return Math.round((milliseconds - Math.floor(milliseconds / 1e3) * 1e3) * 1e3) * 1e3;
}

function dateOf(milliseconds: number | bigint): Date {
  return new Date(Math.round(Number(milliseconds)));
}

/** A time as the kernel has it. */
export interface Timespec {
  readonly seconds: number;
  readonly nanoseconds: number;
}

export function millisecondsOf({ seconds, nanoseconds }: Timespec): number {
  return seconds * 1e3 + nanoseconds / 1e6;
}

const exactTimes = new WeakMap<Inode, readonly Timespec[]>();

/** Keeps the access and modification times that were set for `bigint` stats, which are finer than an inode's numbers. */
export function keepExactly(node: Inode, times: readonly [Timespec, Timespec]): void {
  exactTimes.set(node, times);
}

/** Makes objects of a class that `fs` does not export, which is learnt from one real call. */
function makerLike(name: string, options: object): () => Record<string, unknown> {
  let prototype: object | undefined;
  return () => {
    prototype ??= Object.getPrototypeOf(platform.callReal(name, [process.execPath, options])) as object;
    return Object.create(prototype) as Record<string, unknown>;
  };
}

const newBigIntStats = makerLike('statSync', { bigint: true });
const newStatsFs = makerLike('statfsSync', {});

/** What `stat` reports for an inode. */
export function statsOf(place: Place, node: Inode, bigint?: boolean): Stats | BigIntStats {
  const stats = new (NodeStats as unknown as new (place: Place, node: Inode) => Stats)(place, node);
  const result = bigint === true ? toBigIntStats(stats, exactTimes.get(node)) : stats;
  const overrides = place.probe?.statOverrides;
  return overrides ? overrideStats(result, overrides) : result;
}

/** What `stat` would report for an empty file that was made just now. */
export function blankStats(bigint?: boolean): Stats | BigIntStats {
  const stats = Object.create(Stats.prototype) as Stats;
  for (const name of COUNTS) stats[name] = 0;
  for (const name of TIMES) stats[`${name}Ms`] = 0;
  for (const name of TIMES) setTime(stats, name, 0);
  return bigint === true ? toBigIntStats(stats) : stats;
}

function toBigIntStats(stats: Stats, exact: readonly Timespec[] = []): BigIntStats {
  const big = newBigIntStats() as unknown as BigIntStats;
  for (const name of COUNTS) big[name] = BigInt(stats[name]);
  // In Node's order of keys.
  for (const unit of ['Ms', 'Ns'] as const) for (const name of TIMES) big[`${name}${unit}`] = 0n;
  for (const name of TIMES) setTime(big, name, stats[`${name}Ms`]);
  exact.forEach((time, index) => {
    const name = TIMES[index]!;
    if (millisecondsOf(time) !== stats[`${name}Ms`]) return;
    const nanoseconds = BigInt(time.seconds) * 1_000_000_000n + BigInt(time.nanoseconds);
    setTime(big, name, Number(nanoseconds / 1_000_000n));
    big[`${name}Ns`] = nanoseconds;
  });
  return big;
}

function setTime(stats: Stats | BigIntStats, name: (typeof TIMES)[number], milliseconds: number): void {
  const fields = stats as unknown as Record<string, unknown>;
  const whole = Math.floor(milliseconds);
  const isBig = typeof stats.size === 'bigint';
  fields[`${name}Ms`] = isBig ? BigInt(whole) : milliseconds;
  // A number of milliseconds since 1970 has room for microseconds, and no more.
  if (isBig) {
    fields[`${name}Ns`] = BigInt(whole) * 1_000_000n + BigInt(Math.round((milliseconds - whole) * 1e3)) * 1000n;
  } else if (HAS_INSTANTS) Reflect.set(stats, nanosecondKeys()[TIMES.indexOf(name)]!, nanosecondsPast(milliseconds));
  if (!HAS_LAZY_DATES || Object.hasOwn(stats, name)) fields[name] = dateOf(isBig ? whole : milliseconds);
}

/** Changes stats in place. A mode without type bits keeps the type. */
export function overrideStats<T extends Stats | BigIntStats>(stats: T, values: StatValues): T {
  const convert = typeof stats.size === 'bigint' ? BigInt : Number;
  const type = Number(stats.mode) & TYPE.mask;
  for (const name of COUNTS) {
    const value = values[name];
    if (value === undefined) continue;
    const keepsType = name === 'mode' && !(Number(value) & TYPE.mask);
    Object.assign(stats, { [name]: convert(keepsType ? Number(value) | type : value) });
  }
  for (const name of TIMES) {
    const value = values[`${name}Ms`];
    if (value !== undefined) setTime(stats, name, Number(value));
  }
  return stats;
}

/** What `statfs` reports for the mount of an inode. */
export function mountStatsOf(place: Place, node: Inode, bigint?: boolean): StatsFs {
  const { total, free } = usageOf(node.mount, place.isFull);
  // Space is counted in bytes, and whole blocks would round it.
  const bsize = total % BLOCK_SIZE === 0 && free % BLOCK_SIZE === 0 ? BLOCK_SIZE : 1;
  const fields = {
    type: TMPFS_MAGIC,
    bsize,
    ...(NODE_MAJOR >= 24 && { frsize: bsize }),
    blocks: total / bsize,
    bfree: free / bsize,
    bavail: free / bsize,
    files: INODES,
    ffree: INODES,
  };
  const stats = newStatsFs();
  for (const [name, value] of Object.entries(fields)) stats[name] = bigint === true ? BigInt(value) : value;
  return stats as unknown as StatsFs;
}
