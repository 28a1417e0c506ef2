import type { Volume } from '../volume/volume.js';
import type { Args, Context, Form, SyncFs, Variant } from './call.js';
import { platform } from './platform.js';
import { isPlain, rehearse } from './rehearsal.js';
import { respelled, route, type Route } from './routing.js';
import { withoutBlocking } from './timing.js';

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

export class CallContext implements Context {
  constructor(
    readonly volume: Volume,
    readonly form: Form,
    readonly given: Args,
  ) {}

  get fs(): SyncFs {
    return syncFsOver(this.volume, this.form === 'sync');
  }
}

/** Serves the sync form of a call. */
export function serveSync(variant: Variant, found: Route, given: Args): unknown {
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
