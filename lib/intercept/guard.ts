import { type Args, type Call, holds } from '../node-fs/call.js';
import { EXISTS } from '../node-fs/calls/metadata.js';
import { NATIVE_REALPATH } from '../node-fs/calls/realpath.js';
import { route } from '../node-fs/routing.js';
import { CALLS } from '../node-fs/table.js';
import type { Volume } from '../volume/volume.js';
import { whoIsCalling } from './machinery.js';
import { type Fn, hub, mainProcess } from './switch.js';

// A function that was taken from `fs` before the library loaded goes straight to Node's binding. While doubles
// are live, the guard stands there and refuses such a call on a doubled path. It serves nothing.

const PRELOAD =
  'Load file-doubles first: start mocha or node with `--require file-doubles` (node also takes `--import`). ' +
  "In Jest and Vitest, list 'file-doubles' in `setupFiles`; in Vitest's vm pools, put the flag in `execArgv`.";

const SAME_NAME = `access chmod chown copyFile fstat lchown link lstat lutimes mkdir mkdtemp mkstemp
  open readdir readlink rename rmdir stat statfs symlink unlink utimes`.split(/\s+/);

/** The functions of the binding, and the calls whose paths are in the same positions. */
const WATCHED = Object.entries({
  ...Object.fromEntries(SAME_NAME.map((name) => [name, CALLS[name]!])),
  existsSync: EXISTS,
  realpath: NATIVE_REALPATH,
  openFileHandle: CALLS.open!,
  readFileUtf8: CALLS.readFile!,
  writeFileUtf8: CALLS.writeFile!,
  rmSync: CALLS.rm!,
  cpSyncCheckPaths: CALLS.cp!,
  readdirRecursive: CALLS.readdir!,
  // From Node 26, a whole file is read or written by a job. Its constructor is told the path, and in some releases `run`.
  ReadFileJob: CALLS.readFile!,
  WriteFileJob: CALLS.writeFile!,
  'ReadFileJob.run': CALLS.readFile!,
  'WriteFileJob.run': CALLS.writeFile!,
});

type Functions = Record<string, Fn | undefined>;

interface Post {
  readonly holder: Functions;
  readonly key: string;
  readonly sentry: Fn;
  /** Node's own function. */
  readonly relieved: Fn;
}

/** Node's binding, unless it is missing, forbidden, or would warn when asked for. */
function findBinding(): Functions | undefined {
  const { binding } = mainProcess as { binding?: (name: string) => Record<string, Fn> };
  try {
    return binding?.name === 'binding' ? binding('fs') : undefined;
  } catch {
    return undefined;
  }
}

/** Stands between early references and the disk. */
export class Guard {
  private readonly posts: Post[] = [];
  /** The jobs whose paths were checked when they were made. */
  private readonly clearedJobs = new WeakSet<object>();

  constructor(private readonly currentVolume: () => Volume | undefined) {
    const binding = findBinding();
    for (const [name, call] of WATCHED) {
      const [key = name, job] = name.split('.').reverse();
      const holder = job ? (binding?.[job]?.prototype as Functions | undefined) : binding;
      const relieved = holder?.[key];
      if (!holder || !relieved) continue;
      const sentry = key.endsWith('Job') ? this.jobSentry(name, call, relieved) : this.sentry(name, call, relieved);
      this.posts.push({ holder, key, sentry, relieved });
    }
  }

  raise(): void {
    warnOfGracefulFs();
    // A sentry that someone else has wrapped was never taken down.
    for (const { holder, key, sentry, relieved } of this.posts) if (holder[key] === relieved) holder[key] = sentry;
  }

  lower(): void {
    for (const { holder, key, sentry, relieved } of this.posts) if (holder[key] === sentry) holder[key] = relieved;
  }

  private sentry(name: string, call: Call, relieved: Fn): Fn {
    const check = (receiver: unknown, args: Args): void => {
      if (args.length === 0 && name.endsWith('.run')) this.checkJob(name, call, receiver as object);
      else this.checkPaths(name, call, args);
    };
    const checked: Fn = function (...args) {
      check(this, args);
      return relieved.apply(this, args as unknown[]);
    };
    return function (...args) {
      if (hub.forwards === 0 && hub.bypasses === 0) return checked.apply(this, args as unknown[]);
      // As in a forwarder, a direct call is cheaper. Four is what `stat` takes.
      return args.length === 4
        ? relieved.call(this, args[0], args[1], args[2], args[3])
        : relieved.apply(this, args as unknown[]);
    };
  }

  private jobSentry(name: string, call: Call, relieved: Fn): Fn {
    return new Proxy(relieved, {
      construct: (Job, args) => {
        if (hub.forwards !== 0 || hub.bypasses !== 0) return Reflect.construct(Job, args) as object;
        this.checkPaths(name, call, args);
        const job = Reflect.construct(Job, args) as object;
        this.clearedJobs.add(job);
        return job;
      },
    });
  }

  private checkPaths(name: string, call: Call, args: Args): void {
    const found = route(call, this.currentVolume(), args);
    const writes = holds(call.writes, args);
    const place = found?.place ?? found?.otherPlace;
    const concernsDouble = found && (place !== undefined || (writes && !found.isDetour));
    if (!concernsDouble || whoIsCalling(writes) !== 'program') return;
    const where = place
      ? `${pathAmong(args, place.path)}, which is doubled`
      : `${String(args[0])}, which holds a double`;
    throw escapeError(name, `would have reached the real disk at ${where}`);
  }

  /**
   * The callback functions keep Node's own constructors, and a job does not show its path, so any may be doubled.
   * A read can do no harm, and is let through.
   */
  private checkJob(name: string, call: Call, job: object): void {
    if (!holds(call.writes, []) || this.clearedJobs.has(job) || !this.currentVolume()) return;
    if (whoIsCalling(true) !== 'program') return;
    throw escapeError(name, 'might have reached the real disk behind a double: this Node does not show its path');
  }
}

function escapeError(name: string, danger: string): Error {
  const message =
    `file-doubles stopped a call (${name}) that ${danger}. ` +
    `It was made through a reference to an fs function that was taken before file-doubles loaded. ${PRELOAD}`;
  return Object.assign(new Error(message), { code: 'ERR_FILE_DOUBLES_BYPASSED' });
}

/** The argument that led to a place, which says more than the place does if the path goes on beneath it. */
function pathAmong(args: Args, place: string): string {
  return args.find((arg): arg is string => typeof arg === 'string' && arg.startsWith(place)) ?? place;
}

function warnOfGracefulFs(): void {
  // Jest loads graceful-fs for itself, and a fresh one for each test file.
  if (!hub.cameAfterGracefulFs || process !== mainProcess) return;
  hub.cameAfterGracefulFs = false;
  const message = `graceful-fs was loaded before file-doubles, so it and fs-extra cannot see doubles. ${PRELOAD}`;
  process.emitWarning(message, { type: 'FileDoublesWarning', code: 'FILE_DOUBLES_LOADED_LATE' });
}
