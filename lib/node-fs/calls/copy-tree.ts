import type { Stats } from 'node:fs';
import { dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { isPromise } from 'node:util/types';
import { codeOf } from '../../volume/errors.js';
import type { Call, SyncFs } from '../call.js';
import { codedError, type Objection, systemError } from '../node-errors.js';
import * as plain from '../plain.js';

interface CopyOptions {
  dereference?: boolean;
  errorOnExist?: boolean;
  filter?: (source: string, destination: string) => unknown;
  force?: boolean;
  mode?: number;
  preserveTimestamps?: boolean;
  recursive?: boolean;
  verbatimSymlinks?: boolean;
}

/** An entry to be copied or, with a mode, a new directory whose entries have all been copied. */
interface Step {
  readonly source: string;
  readonly destination: string;
  readonly finalMode?: number;
}

function objection(
  kind: Parameters<typeof systemError>[0],
  code: Objection['code'],
  message: string,
  path: string,
): Error {
  return systemError(kind, { message, path, syscall: 'cp', code });
}

function contains(outer: string, inner: string): boolean {
  return join(resolve(inner), sep).startsWith(join(resolve(outer), sep));
}

function isSameFile(a: Stats, b: Stats): boolean {
  return a.ino === b.ino && a.dev === b.dev;
}

/** One run of `cp`, over either side of the border. */
class TreeCopy {
  private readonly steps: Step[] = [];

  constructor(
    private readonly fs: SyncFs,
    private readonly options: CopyOptions,
  ) {}

  /** Yields each answer of the filter, and is given it back once any promise has settled. */
  *run(source: string, destination: string): Generator<unknown, void, unknown> {
    const { filter } = this.options;
    const top = { source, destination };
    for (let step: Step | undefined = top; step; step = this.steps.pop()) {
      if (step.finalMode !== undefined) this.fs.chmodSync(step.destination, step.finalMode);
      else if (!filter || (yield filter(step.source, step.destination))) this.copy(step, step === top);
    }
  }

  private copy(step: Step, isTop: boolean): void {
    const { source, destination } = step;
    const stats = this.options.dereference ? this.fs.statSync(source) : this.fs.lstatSync(source);
    const existing = this.statIfThere(destination, this.options.dereference);
    this.checkPair(step, stats, existing);
    if (isTop) this.prepareParent(step, stats);
    if (stats.isDirectory()) this.copyDirectory(step, stats, existing);
    else if (stats.isSymbolicLink()) this.copyLink(step, existing);
    else if (stats.isSocket()) {
      throw objection('ERR_FS_CP_SOCKET', 'EINVAL', `cannot copy a socket file: ${destination}`, destination);
    } else if (stats.isFIFO()) {
      throw objection('ERR_FS_CP_FIFO_PIPE', 'EINVAL', `cannot copy a FIFO pipe: ${destination}`, destination);
    } else this.copyFile(step, stats, existing);
  }

  private statIfThere(path: string, follows?: boolean): Stats | undefined {
    try {
      return follows ? this.fs.statSync(path) : this.fs.lstatSync(path);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw error;
    }
  }

  private checkPair({ source, destination }: Step, stats: Stats, existing: Stats | undefined): void {
    if (existing && isSameFile(stats, existing)) {
      throw objection('ERR_FS_CP_EINVAL', 'EINVAL', 'src and dest cannot be the same', destination);
    }
    if (existing && stats.isDirectory() && !existing.isDirectory()) {
      const message = `cannot overwrite non-directory ${destination} with directory ${source}`;
      throw objection('ERR_FS_CP_DIR_TO_NON_DIR', 'EISDIR', message, destination);
    }
    if (existing?.isDirectory() && !stats.isDirectory()) {
      const message = `cannot overwrite directory ${destination} with non-directory ${source}`;
      throw objection('ERR_FS_CP_NON_DIR_TO_DIR', 'ENOTDIR', message, destination);
    }
    if (stats.isDirectory() && contains(source, destination)) throw intoItself(source, destination, destination);
  }

  /** Refuses a destination that a link puts inside the source, and makes its directory. */
  private prepareParent({ source, destination }: Step, stats: Stats): void {
    const stop = resolve(dirname(source));
    for (let path = destination; ;) {
      const parent = resolve(dirname(path));
      const found = parent === stop || parent === dirname(parent) ? undefined : this.statIfThere(parent, true);
      if (!found) break;
      if (isSameFile(stats, found)) throw intoItself(source, path, path);
      path = parent;
    }
    if (!this.fs.existsSync(dirname(destination))) this.fs.mkdirSync(dirname(destination), { recursive: true });
  }

  private copyDirectory(step: Step, stats: Stats, existing: Stats | undefined): void {
    const { source, destination } = step;
    if (!this.options.recursive)
      throw objection('ERR_FS_EISDIR', 'EISDIR', `${source} is a directory (not copied)`, source);
    if (!existing) {
      this.fs.mkdirSync(destination);
      this.steps.push({ ...step, finalMode: stats.mode });
    }
    for (const name of this.fs.readdirSync(source).reverse()) {
      this.steps.push({ source: join(source, name), destination: join(destination, name) });
    }
  }

  private copyFile({ source, destination }: Step, stats: Stats, existing: Stats | undefined): void {
    const { fs } = this;
    const { force = true, errorOnExist, mode, preserveTimestamps } = this.options;
    if (existing && !force) {
      if (errorOnExist) throw objection('ERR_FS_CP_EEXIST', 'EEXIST', `${destination} already exists`, destination);
      return;
    }
    if (existing) fs.unlinkSync(destination);
    fs.copyFileSync(source, destination, mode);
    if (preserveTimestamps) {
      const { atime, mtime } = fs.statSync(source);
      fs.utimesSync(destination, atime, mtime);
    }
    fs.chmodSync(destination, stats.mode);
  }

  private copyLink({ source, destination }: Step, existing: Stats | undefined): void {
    const { fs } = this;
    const written = fs.readlinkSync(source);
    const target = this.options.verbatimSymlinks || isAbsolute(written) ? written : resolve(dirname(source), written);
    if (existing?.isSymbolicLink()) {
      const replaced = resolve(dirname(destination), fs.readlinkSync(destination));
      const isDirectory = fs.statSync(source).isDirectory();
      if (isDirectory && contains(target, replaced)) throw intoItself(target, replaced, destination);
      if (isDirectory && contains(replaced, target)) {
        const message = `cannot overwrite ${replaced} with ${target}`;
        throw objection('ERR_FS_CP_SYMLINK_TO_SUBDIRECTORY', 'EINVAL', message, destination);
      }
      fs.unlinkSync(destination);
    }
    fs.symlinkSync(target, destination);
  }
}

function intoItself(source: string, destination: string, path: string): Error {
  return objection(
    'ERR_FS_CP_EINVAL',
    'EINVAL',
    `cannot copy ${source} to a subdirectory of self ${destination}`,
    path,
  );
}

function runNow(copy: Generator<unknown, void, unknown>): void {
  for (let next = copy.next(); !next.done; next = copy.next(next.value)) {
    if (!isPromise(next.value)) continue;
    const message = 'Expected boolean to be returned from the "filter" function but got an instance of Promise.';
    throw codedError('ERR_INVALID_RETURN_VALUE', message, TypeError);
  }
}

async function runWhenAnswered(copy: Generator<unknown, void, unknown>): Promise<void> {
  for (let next = copy.next(); !next.done;) next = copy.next(await next.value);
}

export const CP: Call = {
  paths: [0, 1],
  writes: true,
  spansBorder: true,
  operations: ['open', 'read', 'write', 'close'],
  params: [plain.routed, plain.routed, plain.optional(plain.never)],
  run({ fs, form }, source: string, destination: string, options: CopyOptions = {}) {
    const copy = new TreeCopy(fs, options).run(source, destination);
    if (form !== 'sync') return runWhenAnswered(copy);
    runNow(copy);
    return undefined;
  },
};
