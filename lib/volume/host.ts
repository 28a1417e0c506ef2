import type { User } from './permissions.js';

/** What the volume needs to know of a real directory entry. */
export interface DiskEntry {
  readonly dev: number;
  readonly ino: number;
  /** Type and permission bits. */
  readonly mode: number;
  readonly nlink: number;
  readonly uid: number;
  readonly gid: number;
  readonly rdev: number;
  readonly size: number;
  readonly atimeMs: number;
  readonly mtimeMs: number;
  readonly ctimeMs: number;
  readonly birthtimeMs: number;
}

/** The real disk. Paths are canonical: absolute, with forward slashes. Failures throw errors with a `code`. */
export interface Disk {
  /** The entry at `path`, not following a final link; `undefined` if it cannot be reached. */
  entry(path: string): DiskEntry | undefined;
  linkTarget(path: string): string;
  names(path: string): string[];
  /** Up to `length` bytes from `position`; fewer only at the end of the file. */
  read(path: string, position: number, length: number): Buffer;
  // Only calls that cross the border change the disk, and only on their real side.
  unlink(path: string): void;
  rmdir(path: string): void;
  rename(from: string, to: string): void;
}

/** Everything outside memory that a volume depends on. */
export interface Host {
  readonly disk: Disk;
  /** The process's effective user, or its real one. */
  user(real?: boolean): User;
  umask(): number;
  /** The process's real working directory. */
  workingDirectory(): string;
  /** Lets `milliseconds` pass before an operation goes on. */
  wait(milliseconds: number): void;
}
