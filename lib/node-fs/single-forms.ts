import { resolve } from 'node:path';
import { codeOf, isSystemCallError } from '../volume/errors.js';
import type { Volume } from '../volume/volume.js';
import { blobOf } from './blob.js';
import type { Args } from './call.js';
import { EXISTS } from './calls/metadata.js';
import type { Service } from './forms.js';
import { PASS } from './pass.js';
import { type EncodingOr, optionsOf, toArgument, toPath } from './paths.js';
import * as plain from './plain.js';
import { platform } from './platform.js';
import { DECOY, rehearse } from './rehearsal.js';
import { route } from './routing.js';
import { syncFsOver } from './sync-form.js';
import { unwatchFile, watchFile } from './watch-file.js';
import { watch, watchEvents, type WatchOptions } from './watch.js';

/** The services for the functions that do not come in three forms: watchers and blobs. */
export const SINGLE_FORMS = new Map<string, Service>();

/** Adds one that works on the path that is its first argument. */
function add(name: string, spansBorder: boolean, serve: (volume: Volume, path: string, args: Args) => unknown): void {
  const call = { ...EXISTS, spansBorder };
  SINGLE_FORMS.set(name, (volume, args) => {
    const found = route(call, volume, args);
    if (!found) return PASS;
    return found.isDetour ? platform.callReal(name, found.args) : serve(found.volume, found.args[0] as string, args);
  });
}

/** On Linux, Node builds a recursive watcher out of plain ones, through `fs`. */
const isComposedByNode = ({ recursive }: WatchOptions): boolean => recursive === true && process.platform === 'linux';

add('watch', true, (volume, path, args) => {
  const options = optionsOf(args[1] as EncodingOr<WatchOptions>);
  if (isComposedByNode(options)) return PASS;
  void rehearse('watch', [0], args);
  const watcher = watch(volume, path, options);
  const listener = args.find((arg) => typeof arg === 'function');
  return listener ? watcher.on('change', listener as () => void) : watcher;
});

add('promises.watch', true, (volume, path, args) => {
  const options = optionsOf(args[1] as EncodingOr<WatchOptions>);
  return isComposedByNode(options) ? PASS : watchEvents(volume.lend(), path, args[1]);
});

const pollOptions = plain.options({ interval: plain.integer(0, 2 ** 32 - 1) });

add('watchFile', false, (volume, path, [, second, third]) => {
  const [options, listener] = typeof second === 'object' && second !== null ? [second, third] : [{}, second];
  if (typeof listener !== 'function' || !pollOptions(options)) {
    platform.callReal('watchFile', [DECOY, options, listener]);
    platform.callReal('unwatchFile', [DECOY]);
  }
  return watchFile(syncFsOver(volume.lend(), false), resolve(path), options, listener as () => void);
});

SINGLE_FORMS.set('unwatchFile', (_, [given, listener]) => {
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
  add(name, false, (volume, path, [, options]) => {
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
