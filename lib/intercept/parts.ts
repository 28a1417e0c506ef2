import timers from 'node:timers';
import { compileFunction } from 'node:vm';
import * as theSwitch from './switch.js';
import { bypass, callReal, type Fn, hub, IS_SANDBOXED, mainProcess } from './switch.js';

// Most of the time that loading takes is spent parsing, so the build cuts the library into parts. The entry point only
// installs the switch. The first use of an export reads all the parts, and each is parsed when it is first needed.
// That may be in the middle of a test, which can have stubbed `require`, hidden the disk or given up the right to read.

/** Gives the exports of a part, or of a module that was loaded with the entry point. */
type Link = (name: string) => object;

/** The code of a part. It keeps no state until it is run, so a cleared module cache cannot split the library in two. */
export type Part = (exports: object, link: Link) => void;

/** Where a part is, and a way to `require` it that a bundler can follow. */
export type Source = readonly [file: string, require: () => Part];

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

function readIfThere(file: string): Buffer | undefined {
  try {
    return callReal('readFileSync', [file]) as Buffer;
  } catch {
    return undefined;
  }
}

/** Reads a part now, and gives a function that parses it. In a sandbox or a bundle only `require` can, and does both. */
function fetchPart([file, requirePart]: Source): () => Part {
  const bytes = IS_SANDBOXED ? undefined : readIfThere(file);
  if (!bytes) {
    const part = requirePart();
    return () => part;
  }
  return () => {
    const module: { exports?: Part } = {};
    const parsed = compileFunction(bytes.toString(), ['module', '__filename'], { filename: file }) as Fn;
    parsed(module, file);
    return module.exports!;
  };
}

/** Links parts to one another, and to the modules that are `loaded`. */
export function linkParts(sources: Record<string, Source>, loaded: Record<string, object>): Link {
  const modules = new Map<string, object>(Object.entries({ ...loaded, 'the-switch': { ...theSwitch } }));
  const link: Link = (name) => modules.get(name)!;
  let parsers: Map<string, () => Part> | undefined;
  for (const name of Object.keys(sources)) {
    // Until a part has run, its exports are empty, and a look at any falls through to their prototype.
    const unloaded = new Proxy({}, { get: (_, key) => (asAtLoad(load), Reflect.get(exports, key) as unknown) });
    const exports = Object.create(unloaded) as object;
    const load = (): void => {
      parsers ??= new Map(Object.entries(sources).map(([other, source]) => [other, fetchPart(source)]));
      const part = parsers.get(name)!();
      parsers.delete(name);
      Object.setPrototypeOf(exports, Object.prototype);
      part(exports, link);
    };
    modules.set(name, exports);
  }
  return link;
}
