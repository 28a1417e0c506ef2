import { inspect } from 'node:util';
import { openFiles } from '../node-fs/descriptors.js';
import { type Claim, Layer } from '../volume/layer.js';
import type { OsRules } from '../volume/os-rules.js';
import type { User } from '../volume/permissions.js';
import type { Probe } from '../volume/probe.js';
import { forgetLookups } from '../volume/recall.js';
import type { Volume } from '../volume/volume.js';
import * as stack from './stack.js';
import { ROOT_USER, toUser } from './user.js';

/** @internal Something that ends when its scope closes. */
export interface Tenant {
  end(): void;
}

/**
 * A lifetime for doubles and stubs. Whatever is registered against it ends when it closes.
 *
 * @example
 * const scope = createScope();
 * new FileDouble('/data/a.txt', 'hello').register(scope);
 * fs.existsSync('/data/a.txt'); // => true
 * scope.close();
 * fs.existsSync('/data/a.txt'); // => false
 */
export class Scope {
  /** @internal */
  user: User | undefined = undefined;
  /** @internal */
  readonly lineage: readonly stack.Owner[] | undefined;
  #strata: stack.Stratum[] = [];
  #tenants = new Set<Tenant>();
  #pauses = new Set<unknown>();
  #survey: { volume: Volume; version: number } | undefined;

  /** @internal An isolated scope is seen only from its own async context. */
  constructor(isIsolated = false) {
    this.lineage = isIsolated ? [...(stack.contextOwner()?.lineage ?? []), this] : undefined;
  }

  /** Ends all that was registered. It is bound, so it can be passed to a hook, and the scope can be used again. */
  readonly close = (): void => {
    const tenants = this.#tenants;
    this.#tenants = new Set();
    for (const tenant of tenants) tenant.end();
    this.user = this.#survey = undefined;
    this.#pauses.clear();
    this.retreat();
  };

  /** Closes the scope at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** Hides this scope's doubles until `resume`. Files that are open stay open. */
  pause(): void {
    this.#hold(this);
  }

  /** Brings back the doubles that `pause` hid, as they were. */
  resume(): void {
    this.#release(this);
  }

  /** Runs `work` with this scope's doubles hidden, until it returns or throws or its promise settles. */
  paused<T>(work: () => T): T {
    if (typeof work !== 'function') throw new TypeError(`paused() takes a function to run. Received ${inspect(work)}.`);
    const reason = {};
    const release = (): void => this.#release(reason);
    this.#hold(reason);
    let result: T | undefined;
    try {
      result = work();
    } finally {
      if (!isThenable(result)) release();
    }
    return isThenable(result) ? (Promise.resolve(result).finally(release) as T) : result;
  }

  /** Chooses whom permission checks on doubles see until the scope closes, and who owns what is made meanwhile. */
  setUser(user: User): this {
    this.user = toUser(user, 'setUser()');
    this.#topStratum();
    stack.restack();
    return this;
  }

  /** The path of each descriptor that is open on a double of this scope, or of one around it. */
  get openFiles(): string[] {
    const live = new Set(stack.strataFor(this).map(({ layer }) => layer.identity));
    return openFiles()
      .filter(({ place }) => live.has(place.owner!.layer.identity))
      .map(({ volume, place }) => volume.rules.fromCanonical(place.path));
  }

  /** What `console.log` shows. */
  [inspect.custom](): string {
    return `<Scope ${this.#strata.length === 0 ? 'empty' : this.isPaused ? 'paused' : 'live'}>`;
  }

  /** @internal */
  get isPaused(): boolean {
    return this.#pauses.size > 0;
  }

  /** @internal The files as this scope would see them if it were not paused, with no directory closed to it. */
  get survey(): Volume {
    if (this.#survey?.version !== stack.version) {
      this.#survey = { volume: stack.volumeOf(this.#layersInSight(), ROOT_USER), version: stack.version };
    }
    return this.#survey.volume;
  }

  /** @internal Whom permission checks see in this scope. */
  get actingUser(): User {
    return stack.volumeOf(this.#layersInSight()).user;
  }

  /** @internal The user that a scope has chosen, which a new fake file system inherits. */
  get userOverNewDisk(): User | undefined {
    return this.#layersInSight().findLast(({ owner }) => owner.user)?.owner.user;
  }

  /** @internal */
  admit(tenant: Tenant): void {
    this.#tenants.add(tenant);
  }

  /** @internal Makes the scope live, so that what is learnt of the disk stays true. Tells whether it was already. */
  open(): boolean {
    const wasOpen = this.#strata.length > 0;
    if (!wasOpen) this.#topStratum();
    return wasOpen;
  }

  /** @internal Takes the scope's layers off the stack. */
  retreat(): void {
    stack.remove(this.#strata.splice(0));
  }

  /** @internal Adds a claim to the scope's top layer, and gives the layer's place in the stack. */
  stake(claim: Claim): stack.Stratum {
    const stratum = this.#topStratum();
    for (const layer of this.survey.layers) layer.revive(claim.path);
    stratum.layer.add(claim);
    forgetLookups();
    return stratum;
  }

  /** @internal Adds a layer of its own for a whole file system. */
  cover(claims: readonly Claim[], rules: OsRules, settings: stack.Settings): stack.Stratum {
    const layer = new Layer(rules);
    for (const claim of claims) layer.add(claim);
    return this.#push(layer, settings);
  }

  /** @internal Ends a claim early. Work under way keeps the layer as it was. */
  withdraw(tenant: Tenant | undefined, stratum: stack.Stratum, claim: Claim): void {
    if (tenant) this.#tenants.delete(tenant);
    if (stratum.settings) {
      this.#strata.splice(this.#strata.indexOf(stratum), 1);
      stack.remove([stratum]);
      return;
    }
    const layer = stratum.layer.loans > 0 ? (stratum.layer = stratum.layer.copy()) : stratum.layer;
    layer.remove(claim);
    stack.restack();
    if (layer.workingDirectory === undefined || !this.survey.resolve(layer.workingDirectory, 'never').place.isOnDisk) {
      return;
    }
    layer.workingDirectory = undefined;
    stack.restack();
  }

  /** @internal Lets a probe see every operation in memory while the scope is live. */
  watch(probe: Probe): void {
    this.#topStratum().layer.probe = probe;
    forgetLookups();
  }

  #layersInSight(): stack.Stratum[] {
    return stack.strataFor(this).filter(({ owner }) => owner === this || !owner.isPaused);
  }

  /** The layer that takes new claims. One that a whole file system has covered since would hide them. */
  #topStratum(): stack.Stratum {
    const top = this.#strata.at(-1);
    return top && !top.settings ? top : this.#push(new Layer(), undefined);
  }

  #push(layer: Layer, settings: stack.Settings | undefined): stack.Stratum {
    const stratum = { owner: this, layer, settings };
    this.#strata.push(stratum);
    stack.push(stratum);
    return stratum;
  }

  #hold(reason: unknown): void {
    this.#pauses.add(reason);
    stack.restack();
  }

  #release(reason: unknown): void {
    if (this.#pauses.delete(reason)) stack.restack();
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** A scope that you close yourself: for Jest, for scripts, and for `using`. */
export function createScope(): Scope {
  return new Scope();
}
