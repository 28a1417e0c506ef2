import timers from 'node:timers';
import * as theSwitch from './switch.js';
import { bypass, type Fn, hub, mainProcess, mimic } from './switch.js';

// Most of the time that loading takes is spent parsing. So the build cuts the library into parts, and the entry point
// installs the switch and leaves each part until something in it is first used. That may be in the middle of a test.

/** Gives the exports of a part, or of a module that was loaded with the entry point. */
type Link = (name: string) => object;

/** The code of a part. It keeps no state until it is run, so a cleared module cache cannot split the library in two. */
export type Part = (exports: object, link: Link) => void;

/** What loading a part uses, and a test may have stubbed by then. */
const AT_LOAD = [
  ...[...hub.slots.values()].map(({ holder, key }) => propertyOf(holder, key)),
  ...Object.keys(timers).flatMap((key) => (/^(set|clear)/.test(key) ? [propertyOf(timers, key)] : [])),
  ...['platform', 'execPath', 'versions'].map((key) => propertyOf(process, key)),
  propertyOf(mainProcess, 'uptime'),
  propertyOf(globalThis, 'Date'),
  propertyOf(Date, 'now'),
];

interface Property {
  readonly holder: object;
  readonly key: string;
  readonly descriptor: PropertyDescriptor;
}

function propertyOf(holder: object, key: string): Property {
  return { holder, key, descriptor: Object.getOwnPropertyDescriptor(holder, key) ?? {} };
}

function define({ holder, key, descriptor }: Property): void {
  Reflect.defineProperty(holder, key, descriptor);
}

/** Runs `load` on the real disk, with the stubs of a test out of the way. */
function asAtLoad(load: () => void): void {
  const stubbed = AT_LOAD.filter(({ holder, key, descriptor }) => Reflect.get(holder, key) !== descriptor.value);
  const stubs = stubbed.map(({ holder, key }) => propertyOf(holder, key));
  stubbed.forEach(define);
  try {
    bypass(load);
  } finally {
    stubs.forEach(define);
  }
}

/** A user without privileges may be unable to read the library's files. */
function beforeLeavingRoot(prepare: () => void): void {
  const holder = process as unknown as Record<string, Fn>;
  for (const key of process.geteuid?.() === 0 ? ['setuid', 'seteuid'] : []) {
    const change = holder[key];
    if (!change) continue;
    holder[key] = function (...args) {
      prepare();
      return change.apply(this, args as unknown[]);
    };
    mimic(holder[key], change);
  }
}

/** Links parts, given a way to read each, to one another and to the modules that are `loaded`. */
export function linkParts(readers: Record<string, () => Part>, loaded: Record<string, object>): Link {
  const modules = new Map<string, object>(Object.entries({ ...loaded, 'the-switch': { ...theSwitch } }));
  const link: Link = (name) => modules.get(name)!;
  const loaders = Object.entries(readers).map(([name, read]) => {
    // Until a part has run, its exports are empty, and a look at any falls through to their prototype.
    const unloaded = new Proxy({}, { get: (_, key) => (load(), Reflect.get(exports, key) as unknown) });
    const exports = Object.create(unloaded) as object;
    const load = (): void => {
      if (Object.getPrototypeOf(exports) !== unloaded) return;
      asAtLoad(() => {
        const part = read();
        Object.setPrototypeOf(exports, Object.prototype);
        part(exports, link);
      });
    };
    modules.set(name, exports);
    return load;
  });
  beforeLeavingRoot(() => loaders.forEach((load) => load()));
  return link;
}
