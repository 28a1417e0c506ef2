import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Keeps the warnings that a suite's cases provoke on purpose out of the report. Any other is still printed. */
export function hushWarnings(expected: RegExp) {
  let emitWarning: typeof process.emitWarning;

  before(() => {
    emitWarning = process.emitWarning;
    process.emitWarning = (warning: string | Error, ...rest: any[]) => {
      if (!expected.test(String(warning))) emitWarning(warning, ...rest);
    };
  });

  after(async () => {
    // Node warns of a leaked handle on the turn after it is collected.
    setFlagsFromString('--expose-gc');
    runInNewContext('gc')();
    await setImmediate();
    process.emitWarning = emitWarning;
  });
}
