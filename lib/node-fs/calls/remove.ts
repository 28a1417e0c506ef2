import { codeOf } from '../../volume/errors.js';
import { nameFromBytes } from '../../volume/names.js';
import type { Call, Context, SyncFs } from '../call.js';
import { systemError } from '../node-errors.js';
import { childPath, toArgument } from '../paths.js';
import * as plain from '../plain.js';

/** The options of `rm`. */
export interface RemoveOptions {
  recursive?: boolean;
  force?: boolean;
  maxRetries?: number;
}

const RETRIED_CODES = ['EBUSY', 'EMFILE', 'ENFILE', 'ENOTEMPTY', 'EPERM'];

/** Removes a path and all beneath it, each entry on the side of the border where it lives. */
export function removeTree({ fs }: Context, path: string, { maxRetries = 0 }: RemoveOptions): void {
  for (let retriesLeft = maxRetries; ; retriesLeft--) {
    try {
      removeAll(fs, path);
      return;
    } catch (error) {
      if (retriesLeft === 0 || !RETRIED_CODES.includes(codeOf(error)!)) throw error;
    }
  }
}

function removeAll(fs: SyncFs, root: string): void {
  const waiting = [{ path: root, isDirectory: fs.lstatSync(toArgument(root)).isDirectory(), isEmptied: false }];
  for (let entry = waiting.pop(); entry; entry = waiting.pop()) {
    const path = toArgument(entry.path);
    try {
      if (entry.isDirectory) fs.rmdirSync(path);
      else fs.unlinkSync(path);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') continue;
      if (entry.isEmptied || codeOf(error) !== 'ENOTEMPTY') throw error;
      waiting.push({ ...entry, isEmptied: true });
      for (const child of fs.readdirSync(path, { withFileTypes: true, encoding: 'buffer' }).reverse()) {
        const name = nameFromBytes(child.name);
        waiting.push({ path: childPath(entry.path, name), isDirectory: child.isDirectory(), isEmptied: false });
      }
    }
  }
}

export const RM: Call = {
  paths: [0],
  follow: 'if-slash',
  writes: true,
  spansBorder: true,
  operations: ['unlink', 'rmdir'],
  params: [
    plain.routed,
    plain.options({ recursive: plain.boolean, force: plain.boolean, maxRetries: plain.mode, retryDelay: plain.mode }),
  ],
  run(context, path: string, options: RemoveOptions = {}) {
    let isDirectory: boolean;
    try {
      isDirectory = context.fs.lstatSync(toArgument(path)).isDirectory();
    } catch (error) {
      if (options.force && codeOf(error) === 'ENOENT') return;
      throw error;
    }
    if (isDirectory && !options.recursive) {
      throw systemError('ERR_FS_EISDIR', { code: 'EISDIR', message: 'is a directory', path, syscall: 'rm' });
    }
    removeTree(context, path, options);
  },
};
