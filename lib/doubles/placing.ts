import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import { absolutePath } from '../node-fs/paths.js';
import { destinationOf, type Follow } from '../volume/lookup.js';
import { Mount } from '../volume/mount.js';
import type { Volume } from '../volume/volume.js';

let unnamed = 0;
let unusedFolder: string | undefined;

/** A new path, in a folder that does not exist, so that what the code puts beside the double stays in memory too. */
export function unusedPath(): string {
  unusedFolder ??= `file-doubles-${process.pid}-${Math.random().toString(36).slice(2)}`;
  return join(tmpdir(), `${unusedFolder}-${++unnamed}`, 'double');
}

/** The canonical path that a double claims: its own, past any links above it. */
export function pathToClaim(survey: Volume, path: string, follow: Follow): string {
  const lookup = survey.resolve(
    path.startsWith('/') ? path : survey.rules.fromCanonical(absolutePath(survey, path)),
    follow,
  );
  // The same text, but not a second copy of it.
  if (lookup.failure === undefined) return lookup.place.path === path ? path : lookup.place.path;
  if (lookup.failure === 'ENOENT') return posix.normalize(destinationOf(lookup));
  const cause =
    lookup.failure === 'ENOTDIR'
      ? `${lookup.place.path} is not a directory`
      : `it cannot be reached (${lookup.failure})`;
  throw new Error(
    `Cannot register a double at ${path}: ${cause}. Choose another path, or double the directory above it.`,
  );
}

const plainMounts = new WeakMap<Volume, Mount>();

/** The mount, without a limit, that the doubles of a volume share unless they ask for one of their own. */
export function plainMountOf(survey: Volume): Mount {
  if (!plainMounts.has(survey)) plainMounts.set(survey, new Mount({ rules: survey.rules }));
  return plainMounts.get(survey)!;
}
