import type { Inode } from './inode.js';
import type { Place } from './place.js';

/** Something that happened in memory, as a file watcher needs to know it. */
export interface Change {
  /**
   * `appeared` and `vanished` concern the entry at the place. The others concern the inode:
   * its content was `modified`, its mode, owner or times `attributed`, its link count `relinked`, or it was `moved`.
   */
  readonly type: 'appeared' | 'vanished' | 'modified' | 'attributed' | 'relinked' | 'moved';
  readonly place: Place;
  readonly node: Inode;
}

const listeners = new Set<(change: Change) => void>();

/** Tells `listener` of every change in any volume, until the returned function is called. */
export function onChange(listener: (change: Change) => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function announce(type: Change['type'], place: Place, node: Inode): void {
  if (listeners.size > 0) for (const listener of listeners) listener({ type, place, node });
}
