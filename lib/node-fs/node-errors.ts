import { constants } from 'node:os';

// The errors that Node makes itself, rather than passing them on from a system call.

export function codedError(code: string, message: string, Type: ErrorConstructor = Error): Error {
  return Object.assign(new Type(message), { code });
}

class AbortError extends Error {
  readonly code = 'ABORT_ERR';
  override readonly name = 'AbortError';
}

export function abortError(signal: AbortSignal): Error {
  return new AbortError('The operation was aborted', { cause: signal.reason });
}

export function throwIfAborted(signal: AbortSignal | null | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

const SUMMARIES = {
  ERR_FS_EISDIR: 'Path is a directory',
  ERR_FS_CP_EINVAL: 'Invalid src or dest',
  ERR_FS_CP_EEXIST: 'Target already exists',
  ERR_FS_CP_DIR_TO_NON_DIR: 'Cannot overwrite non-directory with directory',
  ERR_FS_CP_NON_DIR_TO_DIR: 'Cannot overwrite directory with non-directory',
  ERR_FS_CP_SYMLINK_TO_SUBDIRECTORY: 'Cannot overwrite symlink in subdirectory of self',
  ERR_FS_CP_SOCKET: 'Cannot copy a socket file',
  ERR_FS_CP_FIFO_PIPE: 'Cannot copy a FIFO pipe',
};

/** What `rm` or `cp` objects to. */
export interface Objection {
  readonly code: keyof typeof constants.errno;
  readonly message: string;
  readonly path: string;
  readonly syscall: string;
}

/** One of Node's `SystemError`s. */
export function systemError(code: keyof typeof SUMMARIES, objection: Objection): Error {
  const { syscall, path } = objection;
  const errno = constants.errno[objection.code];
  const error = new Error(`${SUMMARIES[code]}: ${syscall} returned ${objection.code} (${objection.message}) ${path}`);
  Object.defineProperty(error, 'name', { value: 'SystemError', writable: true, configurable: true });
  return Object.assign(error, { code, info: { ...objection, errno }, errno, syscall, path });
}
