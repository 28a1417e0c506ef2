import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { runInThisContext } from 'node:vm';
import { PASS } from '../node-fs/pass.js';

// Jest evaluates the library once for each test file, over the same `fs`. The first copy makes the switch and
// later ones find it, so the shape of `Switch` is a contract between copies, and its code must use no globals.

/** Any function. */
export type Fn = (this: unknown, ...args: readonly unknown[]) => unknown;

/** A stub that sees the calls of one function while `isVisible` says so. */
export interface Tap {
  readonly stub: Fn;
  isVisible(): boolean;
}

/** One function that a forwarder has replaced. */
export interface Slot {
  /** Such as `statSync`, `promises.stat` or `process.cwd`. */
  readonly name: string;
  /** The position of its name in `slots`. */
  readonly index: number;
  readonly holder: Record<string, Fn>;
  readonly key: string;
  readonly real: Fn;
  readonly forwarder: Fn;
  /** The latest comes last, and hears of a call first. */
  readonly taps: Tap[];
}

/** A copy of the library that has something to serve. */
export interface Server {
  /** The result of a call, or `PASS`. */
  serve(slotIndex: number, args: readonly unknown[]): unknown;
  /** A quick way to tell that `serve` would answer `PASS` to a call with this first argument. */
  passes?(slotIndex: number, path: unknown): boolean;
  /** Ties `work` to the doubles that are live now, whenever it runs. */
  bind(work: Fn): Fn;
}

class Switch {
  readonly slots = new Map<string, Slot>();
  readonly forwarders = new WeakSet<Fn>();
  readonly servers: Server[] = [];
  /** How many servers and taps there are. While there are none, a forwarder does nothing else. */
  users = 0;
  /** Above zero while routing is off. */
  bypasses = 0;
  /** Above zero while a real function runs on behalf of a forwarder. */
  forwards = 0;
  descriptors = 0;
  /** Whether graceful-fs copied the functions of `fs` before they were replaced. */
  cameAfterGracefulFs = Symbol.for('graceful-fs.queue') in fs;

  /** Gives a call to the topmost visible tap below `ceiling`, or else routes it. */
  dispatch(slot: Slot, self: unknown, args: readonly unknown[], ceiling = slot.taps.length): unknown {
    if (this.bypasses > 0) return slot.real.apply(self, args as unknown[]);
    for (let index = ceiling - 1; index >= 0; index--) {
      const tap = slot.taps[index]!;
      if (tap.isVisible()) return tap.stub.apply(self, args as unknown[]);
    }
    for (let index = this.servers.length - 1; index >= 0; index--) {
      const result = this.servers[index]!.serve(slot.index, args);
      if (result !== PASS) return result;
    }
    this.forwards++;
    try {
      return slot.real.apply(self, args as unknown[]);
    } finally {
      this.forwards--;
    }
  }

  /** Replaces `holder[key]` with a forwarder. */
  install(name: string, object: object, key: string): void {
    const holder = object as Record<string, Fn>;
    const real = holder[key];
    if (typeof real !== 'function' || this.forwarders.has(real)) return;
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- the forwarder has a `this` of its own
    const hub = this;
    const enter: Fn = function (...args) {
      return hub.dispatch(slot, this, args);
    };
    // Real calls pay for this. So `args` is only passed on, which needs no array, and `real` is where V8 can inline it.
    const forwarder: Fn = function (...args) {
      if (hub.users === 0) return args.length === 1 ? real.call(this, args[0]) : real.apply(this, args as unknown[]);
      if (hub.users > 1 || !hub.servers[0]?.passes?.(index, args[0])) return enter.apply(this, args as unknown[]);
      hub.forwards++;
      try {
        return args.length === 1 ? real.call(this, args[0]) : real.apply(this, args as unknown[]);
      } finally {
        hub.forwards--;
      }
    };
    const index = this.slots.get(name)?.index ?? this.slots.size;
    const slot: Slot = { name, index, holder, key, real, forwarder, taps: [] };
    mimic(forwarder, real);
    holder[key] = forwarder;
    this.forwarders.add(forwarder);
    if (!this.slots.has(name)) this.slots.set(name, slot);
    this.install(`${name}.native`, forwarder, 'native');
  }
}

/** Gives a function the name, length and other properties of `model`, such as the symbols that `promisify` reads. */
export function mimic(target: Fn, model: Fn, keys = Reflect.ownKeys(model)): void {
  for (const key of keys) {
    if (key === 'prototype' || key === 'arguments' || key === 'caller') continue;
    const descriptor = Object.getOwnPropertyDescriptor(model, key)!;
    if (descriptor.value === model) descriptor.value = target;
    Object.defineProperty(target, key, descriptor);
  }
}

/** Streams open their file on a later tick, but belong to the doubles that were live when they were made. */
function bindStreams(hub: Switch, prototype: object): void {
  const construct = (prototype as { _construct: Fn })._construct;
  const bound = new WeakMap<object, Fn>();
  const { defineProperty, hasOwn } = Object;
  defineProperty(prototype, '_construct', {
    configurable: true,
    enumerable: true,
    // A stream's constructor looks this up, to see whether there is one.
    get(this: object): Fn {
      if (hub.servers.length > 0 && !bound.has(this) && hasOwn(this, 'fd')) {
        bound.set(
          this,
          hub.servers.reduce((work, server) => server.bind(work), construct),
        );
      }
      return bound.get(this) ?? construct;
    },
    set(this: object, value: unknown) {
      defineProperty(this, '_construct', { value, configurable: true, enumerable: true, writable: true });
    },
  });
}

function createSwitch(): Switch {
  const hub = new Switch();
  // Capitals mark the classes and constants, some of which warn when they are read.
  for (const key of Object.keys(fs)) if (!/^[A-Z]/.test(key)) hub.install(key, fs, key);
  for (const key of Object.keys(fs.promises)) hub.install(`promises.${key}`, fs.promises, key);
  bindStreams(hub, fs.ReadStream.prototype);
  bindStreams(hub, fs.WriteStream.prototype);
  return hub;
}

/** The functions of `process` that change who is asking, or with which umask. */
export const IDENTITY_FUNCTIONS = ['umask', 'setuid', 'seteuid', 'setgid', 'setegid', 'setgroups', 'initgroups'];

/** The process itself. Under Jest, the global `process` is a copy. */
export const mainProcess = runInThisContext('process') as NodeJS.Process;

/** Whether this copy runs in a realm of its own, as under Jest and in Vitest's vm pools. */
export const IS_SANDBOXED = !(mainProcess instanceof Object);

if ((fs as Partial<typeof fs>).promises === undefined) {
  throw new Error(
    "file-doubles cannot load, because fs has been replaced by a mock. Remove jest.mock('fs') or its like from this " +
      'test file: doubles are served through the real module.',
  );
}

const KEY = Symbol.for('file-doubles.switch');
const isFirstCopy = !(KEY in fs);
if (isFirstCopy) Object.defineProperty(fs, KEY, { value: createSwitch() });

/** The one switch of this thread. */
export const hub = (fs as unknown as Record<symbol, Switch>)[KEY]!;

for (const holder of isFirstCopy ? [mainProcess, process] : process === mainProcess ? [] : [process]) {
  for (const key of ['cwd', 'chdir', ...IDENTITY_FUNCTIONS]) hub.install(`process.${key}`, holder, key);
}
if (isFirstCopy) syncBuiltinESMExports();

/** Runs `work` with all routing off. */
export function bypass<T>(work: () => T): T {
  hub.bypasses++;
  try {
    return work();
  } finally {
    hub.bypasses--;
  }
}

/** Calls Node's own function, with all routing off. */
export function callReal(name: string, args: readonly unknown[]): unknown {
  const { real, holder } = hub.slots.get(name)!;
  return bypass(() => real.apply(holder, args as unknown[]));
}
