import { resolve } from 'node:path';
import { cannotServe, codeOf, isSystemCallError, systemCallError } from '../volume/errors.js';
import type { Volume } from '../volume/volume.js';
import { blobOf } from './blob.js';
import { type Args, type Call, type Form, uniform } from './call.js';
import { EXISTS } from './calls/metadata.js';
import { NATIVE_REALPATH } from './calls/realpath.js';
import { FileHandle } from './file-handle.js';
import { type Service, serviceFor } from './forms.js';
import { PASS } from './pass.js';
import { type EncodingOr, optionsOf, toArgument, toPath } from './paths.js';
import * as plain from './plain.js';
import { NODE_MAJOR, platform } from './platform.js';
import { DECOY, rehearse } from './rehearsal.js';
import { route } from './routing.js';
import { syncFsOver, syncVariants } from './sync-form.js';
import { CALLS } from './table.js';
import { unwatchFile, watchFile } from './watch-file.js';
import { watch, watchEvents, type WatchOptions } from './watch.js';

/** How each function of `fs` is served, by its name: `statSync`, `promises.stat`, `realpath.native`. */
export const SERVICES = new Map<string, Service>();

/** The functions that only look at the one path they are given. */
export const LOOKERS = new Set<string>();

// These take no path, or do all their work through the other functions of `fs`.
for (const name of ['exists', 'glob', 'globSync', 'promises.glob', '_toUnixTimestamp']) SERVICES.set(name, () => PASS);

function add(name: string, call: Call, form: Form): void {
  const variant = { call: uniform(call), form, name };
  SERVICES.set(name, serviceFor(variant));
  if (call.paths && !call.writes && !call.locate && !call.walksLinks) LOOKERS.add(name);
  if (form === 'sync') syncVariants.set(name, variant);
}

/** Puts `wrapper` before the service that a name has. */
function wrap(name: string, wrapper: (service: Service, volume: Volume | undefined, args: Args) => unknown): void {
  const service = SERVICES.get(name)!;
  SERVICES.set(name, (volume, args) => wrapper(service, volume, args));
}

/** Adds a service for a function that has one form, and works on the path that is its first argument. */
function addSingle(
  name: string,
  spansBorder: boolean,
  serve: (volume: Volume, path: string, args: Args) => unknown,
): void {
  const call = { ...EXISTS, spansBorder };
  SERVICES.set(name, (volume, args) => {
    const found = route(call, volume, args);
    if (!found) return PASS;
    return found.isDetour ? platform.callReal(name, found.args) : serve(found.volume, found.args[0] as string, args);
  });
}

for (const [name, call] of Object.entries(CALLS)) {
  add(`${name}Sync`, call, 'sync');
  add(name, call, 'callback');
  add(`promises.${name}`, call, 'promise');
}
// Only macOS has `lchmod`. Elsewhere Node still exports the promise form, to reject.
if (process.platform !== 'darwin') SERVICES.set('promises.lchmod', () => PASS);
add('existsSync', EXISTS, 'sync');
add('realpathSync.native', NATIVE_REALPATH, 'sync');
add('realpath.native', NATIVE_REALPATH, 'callback');
add('promises.realpath', NATIVE_REALPATH, 'promise');

const toHandle = (file: unknown): unknown => (typeof file === 'number' ? new FileHandle(file) : file);

wrap('promises.open', (service, volume, args) => {
  const opened = service(volume, args) as Promise<unknown> | typeof PASS;
  return opened === PASS ? PASS : opened.then(toHandle);
});

wrap('promises.mkstemp', (service, volume, args) => {
  const made = service(volume, args) as Promise<{ handle: unknown }> | typeof PASS;
  return made === PASS ? PASS : made.then((file) => Object.assign(file, { handle: toHandle(file.handle) }));
});

for (const method of ['readFile', 'writeFile', 'appendFile'] as const) {
  wrap(`promises.${method}`, (service, volume, args) => {
    if (!FileHandle.is(args[0])) return service(volume, args);
    return args[0].fd === -1 ? useClosedHandle(method) : args[0][method](args[1], args[2]);
  });
}

/** Unlike the methods, these functions do not notice that a handle is closed, and pass its -1 on. */
function useClosedHandle(method: string): Promise<unknown> {
  return new Promise(() => {
    if (NODE_MAJOR < 22 && method !== 'readFile') throw systemCallError('EBADF', { syscall: 'write' });
    platform.callReal('fstatSync', [-1]);
  });
}

// Without a callback, Node's error quotes the last argument, which a rehearsal would replace.
wrap('symlink', (service, volume, args) => (args.length === 2 ? PASS : service(volume, args)));

// Node's streams work through `fs.open` and its kin. They only need help to recognise a handle.
for (const name of ['createReadStream', 'createWriteStream'] as const) {
  SERVICES.set(name, (_, [, options]) => {
    const handle = (options as { fd?: unknown } | null | undefined)?.fd;
    return FileHandle.is(handle) ? handle[name](options as object) : PASS;
  });
}

/** On Linux, Node builds a recursive watcher out of plain ones, through `fs`. */
const isComposedByNode = ({ recursive }: WatchOptions): boolean => recursive === true && process.platform === 'linux';

addSingle('watch', true, (volume, path, args) => {
  const options = optionsOf(args[1] as EncodingOr<WatchOptions>);
  if (isComposedByNode(options)) return PASS;
  void rehearse('watch', [0], args);
  const watcher = watch(volume, path, options);
  const listener = args.find((arg) => typeof arg === 'function');
  return listener ? watcher.on('change', listener as () => void) : watcher;
});

addSingle('promises.watch', true, (volume, path, args) => {
  const options = optionsOf(args[1] as EncodingOr<WatchOptions>);
  return isComposedByNode(options) ? PASS : watchEvents(volume.lend(), path, args[1]);
});

const pollOptions = plain.options({ interval: plain.integer(0, 2 ** 32 - 1) });

addSingle('watchFile', false, (volume, path, [, second, third]) => {
  const [options, listener] = typeof second === 'object' && second !== null ? [second, third] : [{}, second];
  if (typeof listener !== 'function' || !pollOptions(options)) {
    platform.callReal('watchFile', [DECOY, options, listener]);
    platform.callReal('unwatchFile', [DECOY]);
  }
  return watchFile(syncFsOver(volume.lend(), false), resolve(path), options, listener as () => void);
});

SERVICES.set('unwatchFile', (_, [given, listener]) => {
  const path = toPath(given);
  return path !== undefined && unwatchFile(resolve(path), listener) ? undefined : PASS;
});

const blobOptions = plain.options({ type: (type) => typeof type === 'string' });

/** What Node throws when it is asked for the blob of a file that cannot exist. */
function blobRefusal(name: string, options: unknown): unknown {
  try {
    return platform.callReal(name, [DECOY, options]);
  } catch (error) {
    return error;
  }
}

for (const name of ['openAsBlob', 'openAsBlobSync']) {
  addSingle(name, false, (volume, path, [, options]) => {
    const complaint = blobOptions(options) ? undefined : blobRefusal(name, options);
    if (codeOf(complaint) === 'ERR_INVALID_ARG_TYPE') throw complaint;
    const type = (options as { type?: unknown } | undefined)?.type;
    try {
      const blob = blobOf(syncFsOver(volume.lend(), false), toArgument(path), typeof type === 'string' ? type : '');
      return name === 'openAsBlob' ? Promise.resolve(blob) : blob;
    } catch (error) {
      // Older Nodes have one error for every file that they cannot find.
      const refused = isSystemCallError(error) ? blobRefusal(name, options) : error;
      throw isSystemCallError(refused) ? error : refused;
    }
  });
}

/** The service for a function that a later Node has added: it must at least not reach the disk behind a double. */
export function refusal(name: string): Service {
  const call = { ...EXISTS, takesDescriptor: true };
  return (volume, args) => {
    const place = route(call, volume, args)?.place ?? route(EXISTS, volume, args.slice(1))?.place;
    if (!place) return PASS;
    throw cannotServe(
      `fs.${name} on ${place.path}`,
      'Use a newer file-doubles, or make the call inside double.onDisk().',
    );
  };
}
