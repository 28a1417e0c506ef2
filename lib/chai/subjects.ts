import { inspect } from 'node:util';
import { Content, DirectoryDouble, FileDouble, SymlinkDouble, type Scope } from '../index.js';

/** A double of any kind. */
export type AnyDouble = FileDouble | DirectoryDouble | SymlinkDouble;

/** The subjects that an assertion takes. */
export interface Kind<T> {
  /** For the error that a subject of another kind gets. */
  readonly name: string;
  readonly has: (subject: unknown) => subject is T;
}

/** Whatever has bytes. */
export const FILE: Kind<FileDouble | Content> = {
  name: 'a FileDouble or a Content',
  has: (subject) => subject instanceof FileDouble || subject instanceof Content,
};

/** Whatever has a tree. */
export const DIRECTORY: Kind<DirectoryDouble> = {
  name: 'a DirectoryDouble',
  has: (subject) => subject instanceof DirectoryDouble,
};

/** Whatever has a path and calls. */
export const DOUBLE: Kind<AnyDouble> = {
  name: 'a FileDouble, DirectoryDouble or SymlinkDouble',
  has: (subject) =>
    subject instanceof FileDouble || subject instanceof DirectoryDouble || subject instanceof SymlinkDouble,
};

/** Whatever has open files. */
export const SCOPE: Kind<Scope> = {
  name: 'a Scope, such as scopeOf(this)',
  has: (subject): subject is Scope => Array.isArray((subject as Partial<Scope> | null | undefined)?.openFiles),
};

/** What a failure calls its subject. */
export function nameOf(subject: unknown): string {
  if (DOUBLE.has(subject)) return subject.path;
  return subject instanceof Content ? subject.toJSON() : 'the scope';
}

/** The error for a subject or an argument of the wrong kind. It is no `AssertionError`, and `not` does not undo it. */
export function misuse(assertion: string, needs: string, received: unknown): TypeError {
  const shown = inspect(received, { depth: 0, maxArrayLength: 8, maxStringLength: 80, breakLength: Infinity });
  return new TypeError(`The ${assertion} assertion needs ${needs}. Received ${shown}.`);
}

/** A sorted copy of an argument that must be an array of paths. */
export function sortedPaths(paths: unknown, assertion: string): string[] {
  if (Array.isArray(paths) && paths.every((path) => typeof path === 'string')) return paths.toSorted();
  throw misuse(assertion, 'an array of paths', paths);
}
