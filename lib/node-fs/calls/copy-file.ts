import { constants, type Stats } from 'node:fs';
import { checkMemory } from '../../content/memory-limit.js';
import { isSystemCallError, reportAs, systemCallError } from '../../volume/errors.js';
import type { SyncFs } from '../call.js';
import { findDescriptor } from '../descriptors.js';
import { toArgument } from '../paths.js';
import { NODE_MAJOR } from '../platform.js';
import { exactTimesOf } from './copy-rules.js';

const { O_WRONLY, O_CREAT, O_EXCL, COPYFILE_EXCL, COPYFILE_FICLONE_FORCE } = constants;
const CHUNK_SIZE = 1 << 20;

/** Between two files in memory the content is shared, so the size does not matter. */
function copyBytes(fs: SyncFs, from: number, to: number, size: number): void {
  const [source, target] = [findDescriptor(from), findDescriptor(to)];
  if (source && target) {
    while (source.remaining > 0) target.writeAll(source.readContent(source.remaining));
    // Reading a directory is what fails.
    if (source.node.kind !== 'file') source.readContent(0);
    return;
  }
  if (target) checkMemory(size);
  const chunk = Buffer.allocUnsafe(Math.min(CHUNK_SIZE, size || CHUNK_SIZE));
  for (let length = fs.readSync(from, chunk); length > 0; length = fs.readSync(from, chunk)) {
    for (let done = 0; done < length;) done += fs.writeSync(to, chunk, done, length - done);
  }
}

/** The copy gets the owner of the original, if the user may give it away. */
function offerOwner(fs: SyncFs, fd: number, { uid, gid }: Stats): void {
  try {
    fs.fchownSync(fd, uid, gid);
  } catch (error) {
    if (!isSystemCallError(error)) throw error;
  }
}

/** Follows libuv, which removes a destination that it could not fill. */
function copyFrom(fs: SyncFs, from: number, destination: string | Buffer, flags: number): void {
  const source = fs.fstatSync(from);
  const to = fs.openSync(destination, O_WRONLY | O_CREAT | (flags & COPYFILE_EXCL ? O_EXCL : 0), source.mode);
  try {
    const target = fs.fstatSync(to);
    if (target.dev === source.dev && target.ino === source.ino) return;
    if (target.isFile()) fs.ftruncateSync(to, 0);
    if (NODE_MAJOR >= 22) {
      // Writing the bytes then moves the modification time on, if there are any.
      fs.futimesSync(to, ...exactTimesOf(source));
      offerOwner(fs, to, source);
    }
    fs.fchmodSync(to, source.mode);
    if (flags & COPYFILE_FICLONE_FORCE) throw systemCallError('ENOTSUP', { syscall: 'copyfile' });
    copyBytes(fs, from, to, source.size);
  } catch (error) {
    try {
      fs.unlinkSync(destination);
    } catch {
      // The first failure is the one to report.
    }
    throw error;
  } finally {
    fs.closeSync(to);
  }
}

/** Does the work of `copyFile`. */
export function copyFile(fs: SyncFs, path: string, dest: string, flags: number): void {
  reportAs({ syscall: 'copyfile', path, dest }, () => {
    const from = fs.openSync(toArgument(path), 'r');
    try {
      copyFrom(fs, from, toArgument(dest), flags);
    } finally {
      fs.closeSync(from);
    }
  });
}
