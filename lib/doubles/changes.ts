import type { Directory } from '../volume/directory.js';
import type { Inode } from '../volume/inode.js';

/** What became of the files and links in a directory, as sorted paths relative to it. */
export interface Changes {
  /** Those that were not there at the start. */
  added: string[];
  /** Those with other content, another target, or another mode or owner. */
  modified: string[];
  /** Those that are no longer there. */
  removed: string[];
}

function asDirectory(node: Inode | undefined): Directory | undefined {
  return node?.kind === 'directory' ? node : undefined;
}

function isSame(before: Inode, after: Inode): boolean {
  if (before.mode !== after.mode || before.uid !== after.uid || before.gid !== after.gid) return false;
  if (before.kind === 'symlink') return after.kind === 'symlink' && before.target === after.target;
  if (before.kind !== 'file' || after.kind !== 'file') return before.kind === after.kind;
  return (after.origin !== undefined && after.origin === before.origin) || before.content.equals(after.content);
}

/** The names under which two directories may differ. Of a real one, only those that were touched are read. */
function namesToCompare(before: Directory | undefined, after: Directory | undefined): Set<string> {
  if (before?.lazy && before.lazy.origin.path === after?.lazy?.origin.path) {
    return new Set([before, after].flatMap((side) => [...side.lazy!.settled].map((key) => side.spellingOf(key))));
  }
  return new Set([...(before?.names() ?? []), ...(after?.names() ?? [])]);
}

/** The entry with exactly this name, even where case is ignored. */
function entryOf(directory: Directory | undefined, name: string): Inode | undefined {
  const node = directory?.get(name);
  return directory?.spellingOf(name) === name ? node : undefined;
}

/** Compares two trees. */
export function changesBetween(start: Inode | undefined, end: Inode | undefined): Changes {
  const changes: Changes = { added: [], modified: [], removed: [] };
  const waiting = [{ prefix: '', before: asDirectory(start), after: asDirectory(end) }];
  for (const { prefix, before, after } of waiting) {
    for (const name of namesToCompare(before, after)) {
      const [was, is] = [entryOf(before, name), entryOf(after, name)];
      const [wasLeaf, isLeaf] = [was, is].map((node) => (node?.kind === 'directory' ? undefined : node));
      if (was !== wasLeaf || is !== isLeaf) {
        waiting.push({ prefix: `${prefix}${name}/`, before: asDirectory(was), after: asDirectory(is) });
      }
      if (wasLeaf && isLeaf) {
        if (!isSame(wasLeaf, isLeaf)) changes.modified.push(prefix + name);
      } else if (wasLeaf ?? isLeaf) changes[isLeaf ? 'added' : 'removed'].push(prefix + name);
    }
  }
  for (const paths of [changes.added, changes.modified, changes.removed]) paths.sort();
  return changes;
}
