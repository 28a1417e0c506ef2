import { isPromise } from 'node:util/types';
import { isSystemCallError, systemCallError } from '../volume/errors.js';
import type { Volume } from '../volume/volume.js';
import { type Args, type Call, type Context, type Form, holds, type SyncFs } from './call.js';
import { abortError } from './node-errors.js';
import { PASS } from './pass.js';
import { toPath } from './paths.js';
import { platform } from './platform.js';
import { DECOY, isPlain, rehearse } from './rehearsal.js';
import { route, type Route } from './routing.js';
import { onLaterTurn, whenPaid, withoutBlocking } from './timing.js';
import { inTurn } from './turns.js';

/** Serves one function of `fs`, or answers `PASS`. */
export type Service = (volume: Volume | undefined, args: Args) => unknown;

/** A call in one of its forms, and the name that Node has for that. */
export interface Variant {
  readonly call: Call;
  readonly form: Form;
  readonly name: string;
}

type Callback = (error: unknown, ...results: unknown[]) => void;

/** The sync variants, by name, for the calls that are made of others. */
export const syncVariants = new Map<string, Variant>();

const routedFs = { blocking: new WeakMap<Volume, SyncFs>(), prompt: new WeakMap<Volume, SyncFs>() };

/** The synchronous functions over a volume. Unless `blocks` is set, they do not wait for delays. */
export function syncFsOver(volume: Volume, blocks: boolean): SyncFs {
  const known = blocks ? routedFs.blocking : routedFs.prompt;
  if (known.has(volume)) return known.get(volume)!;
  const functions: Record<string, unknown> = {};
  for (const [name, variant] of syncVariants) {
    const run = (...args: Args): unknown => {
      const found = route(variant.call, volume, args);
      return found ? serveSync(variant, found, args) : platform.callReal(name, args);
    };
    functions[name] = blocks ? run : (...args: Args) => withoutBlocking(() => run(...args));
  }
  known.set(volume, functions as SyncFs);
  return functions as SyncFs;
}

class CallContext implements Context {
  constructor(
    readonly volume: Volume,
    readonly form: Form,
    readonly given: Args,
  ) {}

  get fs(): SyncFs {
    return syncFsOver(this.volume, this.form === 'sync');
  }
}

/** The service for one form of a call. */
export function serviceFor(variant: Variant): Service {
  const { call, form, name } = variant;
  const serve = { sync: serveSync, callback: serveCallback, promise: servePromise }[form];
  return (volume, given) => {
    // The promise functions take no descriptors.
    const found = form === 'promise' && typeof given[0] === 'number' ? undefined : route(call, volume, given);
    if (!found) return PASS;
    const { lookup } = found;
    // What memory has is served to anyone. But a `readFileSync` taken before the library loaded, as a runner's is,
    // calls `fs.openSync` and then hands the descriptor to the kernel.
    const isInDoubt = lookup && (lookup.failure !== undefined || !lookup.place.node || name === 'openSync');
    const isForDisk = isInDoubt && platform.isMachinery(found.volume, lookup, holds(call.writes, found.args));
    return isForDisk ? platform.callReal(name, given) : serve(variant, found, given);
  };
}

function serveSync(variant: Variant, found: Route, given: Args): unknown {
  const { call, name } = variant;
  if (found.isDetour) {
    try {
      return platform.callReal(name, found.args);
    } catch (error) {
      throw respelled(error, call, given);
    }
  }
  const args = call.normalize ? call.normalize(found.args, 'sync') : found.args;
  if (!isPlain(call, args)) void rehearse(name, call.paths, given);
  return call.run(new CallContext(found.volume, 'sync', given), ...(args as never[]));
}

function serveCallback(variant: Variant, found: Route, given: Args): void {
  const { call, name } = variant;
  let position = 1;
  while (position < given.length && typeof given[position] !== 'function') position++;
  const callback = given[position] as Callback | undefined;
  if (found.isDetour) {
    const reply: Callback = (error, ...results) => callback!(respelled(error, call, given), ...results);
    platform.callReal(name, callback ? found.args.with(position, reply) : found.args);
    return;
  }
  const before = given.slice(0, position);
  const args = argumentsToKeep(variant, found.args === given ? before : found.args.slice(0, position));
  if (!callback || position > call.params.length || !isPlain(call, args)) void rehearse(name, call.paths, given);
  const reply = callback ?? throwIfFailed;
  const signal = signalOf(variant, args);
  if (signal?.aborted) {
    reply(abortError(signal));
    return;
  }
  start(
    variant,
    found,
    baseOf(call, found),
    before,
    args,
    (result) => {
      if (call.echoesBuffer) reply(null, result, args[1]);
      else if (result !== undefined || call.passesUndefined) reply(null, result);
      else reply(null);
    },
    (error) => (call.echoesBuffer ? reply(error, 0, args[1]) : reply(error)),
  );
}

/** Only `close` gets this far without a callback. */
function throwIfFailed(error: unknown): void {
  if (error) throw error as Error;
}

/** Serves the promise form of a call, or a method of a `FileHandle`. */
export function servePromise(variant: Variant, found: Route, given: Args): Promise<unknown> {
  const { call, name } = variant;
  if (found.isDetour) {
    return (platform.callReal(name, found.args) as Promise<unknown>).catch((error: unknown) => {
      throw respelled(error, call, given);
    });
  }
  return new Promise((resolve, reject) => {
    const args = argumentsToKeep(variant, found.args);
    const signal = signalOf(variant, args);
    const rehearsal = isPlain(call, args) ? undefined : rehearse(name, call.paths, toRehearse(name, given, args));
    if (signal?.aborted && !rehearsal) throw abortError(signal);
    const base = baseOf(call, found);
    if (!rehearsal) start(variant, found, base, given, args, resolve, reject);
    else {
      const volume = found.volume.lend();
      rehearsal
        .then(() => start(variant, found, base, given, args, resolve, reject))
        .finally(() => volume.repay())
        .catch(reject);
    }
  });
}

/** A method is rehearsed by a sync function, which wants its overload resolved, or by one that takes a path. */
function toRehearse(name: string, given: Args, resolved: Args): Args {
  if (name.endsWith('Sync')) return resolved;
  return typeof given[0] === 'number' ? given.with(0, DECOY) : given;
}

/** The arguments as they are now: the caller may change an options object before the work is done. */
function argumentsToKeep({ call, form }: Variant, args: Args): Args {
  if (call.normalize) return call.normalize(args, form);
  const options = args[call.params.length - 1];
  const isOptions =
    typeof options === 'object' && options !== null && Object.getPrototypeOf(options) === Object.prototype;
  return isOptions ? args.with(call.params.length - 1, { ...options }) : args;
}

function signalOf({ call, form }: Variant, args: Args): AbortSignal | undefined {
  const signalAt = call.signalAt?.[form];
  return signalAt === undefined ? undefined : (args[signalAt] as { signal?: AbortSignal } | null | undefined)?.signal;
}

/** Does the work on a later turn of the event loop, as Node would, or when its delay has passed. */
function start(
  variant: Variant,
  found: Route,
  base: string | undefined,
  given: Args,
  args: Args,
  resolve: (result: unknown) => void,
  reject: (error: unknown) => void,
): void {
  const { call, form } = variant;
  const delay = delayOf(call, found);
  const haste = delay > 0 ? undefined : call.haste?.(args, form);
  const work = (): void => {
    const tab = { owed: -delay };
    let result: unknown;
    try {
      result = withoutBlocking(() => finish(variant, base ? found.volume.from(base) : found.volume, given, args), tab);
    } catch (error) {
      if (haste === 'as if sync') throw error;
      whenPaid(tab, reject, error);
      return;
    } finally {
      if (typeof result !== 'object' || !isPromise(result)) found.volume.repay();
    }
    if (typeof result !== 'object' || !isPromise(result)) {
      whenPaid(tab, resolve, result);
      return;
    }
    // Outside the promise, so that a callback that throws is an uncaught exception, as with Node.
    const pass = (settle: (value: unknown) => void) => (value: unknown) => {
      found.volume.repay();
      if (tab.owed > 0) whenPaid(tab, settle, value);
      else if (!haste) onLaterTurn(settle, value);
      else if (form === 'callback') process.nextTick(settle, value);
      else settle(value);
    };
    result.then(pass(resolve), pass(reject));
  };
  found.volume.lend();
  // The global timer, looked up now, so that a fake clock controls it.
  if (delay > 0) setTimeout(work, delay);
  else if (!haste) inTurn(work, found.place?.node?.kind === 'file' ? found.place.node.size : 0);
  else if (haste === 'next tick' && form === 'callback') process.nextTick(work);
  else work();
}

/** Where a call's relative paths start, if it has any. The code may change directory before the work is done. */
function baseOf({ paths }: Call, { volume, args }: Route): string | undefined {
  if (!paths || typeof args[0] === 'number') return undefined;
  return paths.every((position) => (args[position] as string)[0] === '/') ? undefined : volume.workingDirectory;
}

function finish({ call, form, name }: Variant, volume: Volume, given: Args, args: Args): unknown {
  if (typeof args[0] !== 'number') {
    // A link may have changed since the call was made, and lead to the disk by now.
    const found = route(call, volume, given);
    if (!found || found.isDetour) return callRealLater(name, form, found?.args ?? given);
  }
  return call.run(new CallContext(volume, form, given), ...(args as never[]));
}

function callRealLater(name: string, form: Form, args: Args): unknown {
  if (form === 'promise') return platform.callReal(name, args);
  return new Promise((resolve, reject) => {
    platform.callReal(name, [
      ...args,
      (error: Error | null, result: unknown) => (error ? reject(error) : resolve(result)),
    ]);
  });
}

function delayOf({ operations }: Call, { place, otherPlace }: Route): number {
  let delay = 0;
  const probes = otherPlace ? new Set([...(place?.probes ?? []), ...otherPlace.probes]) : (place?.probes ?? []);
  for (const probe of probes) {
    if (probe.delays) for (const operation of operations) delay += probe.delayOf(operation);
  }
  return delay;
}

/** The error of a detour, with the paths that the caller used. */
function respelled(error: unknown, { paths = [] }: Call, given: Args): unknown {
  if (!isSystemCallError(error) || error.path === undefined) return error;
  const spellings = paths.map((position) => toPath(given[position]));
  const dest = error.dest === undefined ? undefined : spellings.pop();
  return systemCallError(error.code, { syscall: error.syscall, path: spellings[0] ?? error.path, dest });
}
