import timers from 'node:timers';
import { hub, mainProcess } from './switch.js';

// The package's entry point installs the switch, and leaves the rest until an export is first used, so that
// preloading costs little in a test file with no doubles. By then a test may have stubbed `fs` or faked the clock.

type Property = readonly [holder: object, key: string];

const PROPERTIES: readonly Property[] = [
  ...[...hub.slots.values()].map(({ holder, key }): Property => [holder, key]),
  ...Object.keys(timers).flatMap((key): Property[] => (/^(set|clear)/.test(key) ? [[timers, key]] : [])),
  [mainProcess, 'uptime'],
];

const describe = (): PropertyDescriptor[] =>
  PROPERTIES.map((property) => Object.getOwnPropertyDescriptor(...property)!);

function define(descriptors: readonly PropertyDescriptor[]): void {
  PROPERTIES.forEach(([holder, key], index) => Reflect.defineProperty(holder, key, descriptors[index]!));
}

const AT_LOAD = describe();

/** Runs `load` with the functions of `fs`, and the timers, as they were when this module loaded. */
export function asAtLoad<T>(load: () => T): T {
  const now = describe();
  define(AT_LOAD);
  try {
    return load();
  } finally {
    define(now);
  }
}
