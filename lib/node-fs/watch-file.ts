import { EventEmitter } from 'node:events';
import type { BigIntStats, Stats } from 'node:fs';
import { codeOf } from '../volume/errors.js';
import type { SyncFs } from './call.js';
import { hold } from './platform.js';
import { blankStats } from './stats.js';
import { onLaterTurn, repeatEvery, stopRepeating } from './timing.js';

/** The options of `watchFile`. */
export interface PollOptions {
  bigint?: boolean;
  interval?: number;
  persistent?: boolean;
}

type Listener = (...args: unknown[]) => void;

const DEFAULT_INTERVAL = 5007;
const COMPARED = ['ctimeMs', 'mtimeMs', 'birthtimeMs', 'size', 'mode', 'uid', 'gid', 'ino', 'dev'] as const;

const watchers = new Map<string, StatWatcher>();

/** Polls a path, as libuv does. */
class StatWatcher extends EventEmitter {
  readonly #timer: NodeJS.Timeout;
  readonly #path: string;
  #previous: Stats | BigIntStats;
  /** How the last poll went: an error code, `'found'`, or nothing before the first. */
  #status: string | undefined;

  constructor(
    readonly fs: SyncFs,
    path: string,
    { bigint, interval = DEFAULT_INTERVAL, persistent = true }: PollOptions,
  ) {
    super();
    this.#path = path;
    this.#previous = blankStats(bigint);
    this.#timer = repeatEvery(() => this.#poll(bigint), interval);
    if (!persistent) this.unref();
    onLaterTurn(() => this.#poll(bigint));
    hold(1);
  }

  ref(): this {
    this.#timer.ref();
    return this;
  }

  unref(): this {
    this.#timer.unref();
    return this;
  }

  stop(): void {
    stopRepeating(this.#timer);
    if (watchers.get(this.#path) !== this) return;
    watchers.delete(this.#path);
    hold(-1);
    process.nextTick(() => this.emit('stop'));
  }

  #poll(bigint: boolean | undefined): void {
    const [previous, before] = [this.#previous, this.#status];
    let current: Stats | BigIntStats;
    try {
      current = this.#previous = this.fs.statSync(this.#path, { bigint })!;
      this.#status = 'found';
    } catch (error) {
      current = blankStats(bigint);
      this.#status = codeOf(error);
    }
    const isFound = this.#status === 'found';
    const hasChanged = isFound && COMPARED.some((field) => current[field] !== previous[field]);
    if (before === undefined ? !isFound : before !== this.#status || hasChanged) this.emit('change', current, previous);
  }
}

/** Adds a listener for an absolute path. All its listeners share one watcher. */
export function watchFile(fs: SyncFs, path: string, options: PollOptions, listener: Listener): EventEmitter {
  // One left over from an earlier scope polls a double that is gone.
  if (watchers.get(path)?.fs !== fs) watchers.get(path)?.stop();
  const watcher = watchers.get(path) ?? new StatWatcher(fs, path, options);
  watchers.set(path, watcher);
  return watcher.on('change', listener);
}

/** Removes one listener, or all, and tells whether the path was being watched in memory. */
export function unwatchFile(path: string, listener: unknown): boolean {
  const watcher = watchers.get(path);
  if (typeof listener === 'function') watcher?.off('change', listener as Listener);
  else watcher?.removeAllListeners('change');
  if (watcher?.listenerCount('change') === 0) watcher.stop();
  return watcher !== undefined;
}
