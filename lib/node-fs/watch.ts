import { EventEmitter, on } from 'node:events';
import type fs from 'node:fs';
import { posix } from 'node:path';
import { refuse } from '../volume/errors.js';
import { type Change, onChange } from '../volume/events.js';
import type { Inode } from '../volume/inode.js';
import { READ } from '../volume/permissions.js';
import type { Place } from '../volume/place.js';
import { existingNode, type Volume } from '../volume/volume.js';
import { abortError, throwIfAborted } from './node-errors.js';
import { encodeName, type NameEncoding } from './paths.js';
import { platform } from './platform.js';
import { onLaterTurn, repeatEvery, stopRepeating } from './timing.js';

/** The options of `watch`. */
export interface WatchOptions {
  encoding?: NameEncoding;
  persistent?: boolean;
  recursive?: boolean;
  signal?: AbortSignal;
}

type WatchEvent = readonly [type: 'rename' | 'change', name: string];

const LONGEST_INTERVAL = 2 ** 31 - 1;

/** Reports changes in memory as inotify would. On a real directory that holds doubles, it reports the disk's too. */
class FSWatcher extends EventEmitter {
  readonly #keepAlive = repeatEvery(() => undefined, LONGEST_INTERVAL);
  readonly #stopListening = onChange((change) => this.#hear(change));
  readonly #real: fs.FSWatcher | undefined;
  readonly #subject: { volume: Volume; place: Place; node: Inode | undefined; name: string };
  readonly #options: WatchOptions;
  #unread: WatchEvent[] = [];
  #isClosed = false;

  constructor(volume: Volume, place: Place, name: string, options: WatchOptions, real: fs.FSWatcher | undefined) {
    super();
    this.#subject = { volume, place, node: place.node, name };
    this.#options = options;
    this.#real = real?.unref();
    real?.on('change', (...args) => this.emit('change', ...args)).on('error', (error) => this.emit('error', error));
    if (options.persistent === false) this.unref();
    const { signal } = options;
    const close = (): void => this.close();
    if (signal?.aborted) process.nextTick(close);
    signal?.addEventListener('abort', close);
    this.once('close', () => signal?.removeEventListener('abort', close));
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#stopListening();
    stopRepeating(this.#keepAlive);
    this.#real?.close();
    process.nextTick(() => this.emit('close'));
  }

  ref(): this {
    this.#keepAlive.ref();
    return this;
  }

  unref(): this {
    this.#keepAlive.unref();
    return this;
  }

  #hear({ type, place, node }: Change): void {
    const { node: watched, name } = this.#subject;
    // libuv takes every event on a directory for a rename.
    const edit = node.kind === 'directory' ? 'rename' : 'change';
    if (node === watched) {
      if (type === 'modified' || (type === 'relinked' && edit === 'change')) this.#queue([edit, name]);
      if (type === 'moved') this.#queue(['rename', name]);
      // Once for the deletion, and once for the end of the watch.
      if (type === 'relinked' && node.links === 0) this.#queue(['rename', name], ['rename', name]);
    } else if (type !== 'relinked' && type !== 'moved' && this.#covers(place)) {
      const relative = this.#options.recursive ? posix.relative(this.#subject.place.path, place.path) : place.name;
      this.#queue([type === 'modified' ? edit : 'rename', relative]);
    }
  }

  #covers({ parent, owner }: Place): boolean {
    const { volume, place, node } = this.#subject;
    if (!parent) return false;
    if (node && parent.node === node) return true;
    // Other volumes may have doubles at the same paths.
    const isVisible = volume.layers.some((layer) => layer.identity === owner?.layer.identity);
    return isVisible && (this.#options.recursive ? place.contains(parent) : !node && place.path === parent.path);
  }

  #queue(...events: WatchEvent[]): void {
    const [type, name] = events[0]!;
    const last = this.#unread.at(-1);
    // inotify merges an event with the same one just before it.
    if (type === 'change' && last?.[0] === type && last[1] === name) return;
    if (!last) onLaterTurn(() => this.#deliver());
    this.#unread.push(...events);
  }

  #deliver(): void {
    const events = this.#unread;
    this.#unread = [];
    for (const [type, name] of events) {
      if (!this.#isClosed) this.emit('change', type, encodeName(name, this.#options.encoding));
    }
  }
}

/** Watches a path in memory, or a real directory that holds doubles. */
export function watch(volume: Volume, path: string, options: WatchOptions): fs.FSWatcher {
  const lookup = volume.lend().resolve(path, 'always');
  const { place } = lookup;
  let real: fs.FSWatcher | undefined;
  try {
    if (place.isOnDisk) real = platform.callReal('watch', [place.path, options]) as fs.FSWatcher;
    else {
      volume.explain(
        { syscall: 'watch', path },
        () => volume.allows(place, existingNode(lookup), READ) || refuse('EACCES'),
      );
    }
  } catch (error) {
    throw Object.assign(error as Error, { filename: path });
  }
  return new FSWatcher(volume, place, posix.basename(path), options, real);
}

/** The promise form of `watch`, which starts when it is first asked for an event. */
export async function* watchEvents(volume: Volume, path: string, options: WatchOptions): AsyncGenerator<object> {
  const { signal } = options;
  throwIfAborted(signal);
  const watcher = watch(volume, path, options);
  try {
    for await (const event of on(watcher, 'change', { signal })) {
      const [eventType, filename] = event as unknown[];
      yield { eventType, filename };
    }
  } catch (error) {
    throw signal?.aborted ? abortError(signal) : error;
  } finally {
    watcher.close();
  }
}
