import type { AsyncLocalStorage } from 'node:async_hooks';
import { HOST } from '../intercept/host.js';
import { serveFrom } from '../intercept/server.js';
import type { Layer } from '../volume/layer.js';
import type { User } from '../volume/permissions.js';
import { Volume } from '../volume/volume.js';

/** What the stack needs to know of a scope. */
export interface Owner {
  readonly isPaused: boolean;
  readonly user: User | undefined;
  /** For a scope that only its own async context sees: that scope, after those of the contexts around it. */
  readonly lineage: readonly Owner[] | undefined;
}

/** What a whole fake file system chooses for everything on top of it. */
export interface Settings {
  readonly user: User | undefined;
  readonly shuffle: Volume['shuffle'];
}

/** One live layer. */
export interface Stratum {
  readonly owner: Owner;
  layer: Layer;
  readonly settings: Settings | undefined;
}

/** The live layers of every scope, oldest first. */
const strata: Stratum[] = [];
/** The volume that each context sees, until the stack changes. */
let volumes = new Map<Owner | undefined, Volume | undefined>();
let shared: Volume | undefined;
let contexts: AsyncLocalStorage<Owner> | undefined;
let openContexts = 0;

/** The scope of the `withDoubles` that the running code was started in. */
export function contextOwner(): Owner | undefined {
  return openContexts > 0 ? contexts!.getStore() : undefined;
}

/** Runs `work` in an async context of its own. Tracking contexts slows every promise, so it is on only meanwhile. */
export async function inContextOf<T>(owner: Owner, work: () => T): Promise<Awaited<T>> {
  contexts ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)<Owner>();
  openContexts++;
  try {
    return await contexts.run(owner, work);
  } finally {
    if (--openContexts === 0) contexts.disable();
  }
}

/** Whether the running code is in a context that sees a scope. */
export function isInReach(owner: Owner): boolean {
  return !owner.lineage || contextOwner()?.lineage!.includes(owner) === true;
}

/** The layers that a context can see, paused or not: the shared ones, and its own on top. */
export function strataFor(context: Owner | undefined): Stratum[] {
  const own = context?.lineage?.flatMap((owner) => strata.filter((stratum) => stratum.owner === owner)) ?? [];
  return [...strata.filter(({ owner }) => !owner.lineage), ...own];
}

/** The volume that some layers make. The latest choice of user counts. */
export function volumeOf(layers: readonly Stratum[], asUser?: User): Volume {
  let user: User | undefined;
  let scopesUser: User | undefined;
  let shuffle: Volume['shuffle'];
  for (const { owner, settings } of layers) {
    if (settings) [user, shuffle] = [settings.user ?? scopesUser, settings.shuffle];
    if (owner.user) user = scopesUser = owner.user;
  }
  return new Volume(
    layers.map(({ layer }) => layer),
    HOST,
    asUser ?? user,
    shuffle,
    asUser && volumeOf(layers),
  );
}

function volumeFor(context: Owner | undefined): Volume | undefined {
  if (!volumes.has(context)) {
    const visible = strataFor(context).filter(({ owner }) => !owner.isPaused);
    volumes.set(context, visible.length > 0 ? volumeOf(visible) : undefined);
  }
  return volumes.get(context);
}

function currentVolume(): Volume | undefined {
  return openContexts > 0 ? volumeFor(contextOwner()) : (shared ??= volumeFor(undefined));
}

/** Grows with every change to the stack. */
export let version = 0;

/** Makes a change to the layers, or to a scope's pause or user, take effect. */
export function restack(): void {
  version++;
  // Not `clear`: V8 chains a cleared table to the next, which keeps the files of every test until a full collection.
  volumes = new Map();
  shared = undefined;
  const isShared = strata.every(({ owner }) => !owner.lineage);
  serveFrom(strata.length > 0 ? currentVolume : undefined, isShared);
}

export function push(stratum: Stratum): void {
  strata.push(stratum);
  restack();
}

export function remove(unwanted: readonly Stratum[]): void {
  for (const stratum of unwanted) strata.splice(strata.indexOf(stratum), 1);
  if (unwanted.length > 0) restack();
}
