import { expect } from 'chai';
import { FileDouble, withDoubles } from 'file-doubles';
import Mocha from 'mocha';
import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import sinon from 'sinon';
import { useRealFolder } from '../intercept/support/real-folder.js';

describe('work of several steps that a test does not wait for', function () {
  const REAL = { 'a.txt': 'real' };
  const { at, leftOnDisk } = useRealFolder(REAL);

  /** Ways to run a test, which resolve once its doubles are gone. */
  const RUNNERS: Record<string, (test: (context) => void) => Promise<unknown>> = {
    withDoubles,
    async 'a context with after'(test) {
      const hooks: (() => unknown)[] = [];
      test({ after: (hook) => hooks.push(hook) });
      for (const hook of hooks) await hook();
    },
    async mocha(test) {
      const mocha = new Mocha({ reporter: Mocha.reporters.Base });
      mocha.suite.addTest(
        new Mocha.Test('hurries', function () {
          test(this);
        }),
      );
      await new Promise((resolve) => mocha.run(resolve));
      mocha.dispose();
    },
  };

  async function writeAtomically(path: string) {
    await fs.promises.stat(path);
    const handle = await fs.promises.open(`${path}.tmp`, 'w');
    await handle.write('new');
    await handle.close();
    await fs.promises.rename(`${path}.tmp`, path);
  }

  for (const [name, run] of Object.entries(RUNNERS)) {
    it(`ends on the double, under ${name}`, async function () {
      const file = new FileDouble(at('a.txt'));
      let work: Promise<void> | undefined;
      await run((context) => void (work = writeAtomically(file.register(context).path)));
      await work;
      expect([file.text, leftOnDisk()]).to.deep.equal(['new', REAL]);
    });
  }

  it('is waited for once if it never ends, even under a fake clock', async function () {
    const clock = sinon.useFakeTimers({ toFake: ['Date', 'performance', 'hrtime', 'setTimeout'] });
    let turns = 0;
    let isRunning = true;
    const file = new FileDouble().register(this);
    const endless = (async () => {
      for (; isRunning; turns++) await Promise.all([fs.promises.stat(file.path), nextTurn()]);
    })();
    try {
      await withDoubles(() => undefined);
      turns = 0;
      await withDoubles(() => undefined);
      expect(turns).to.be.at.most(2);
    } finally {
      clock.restore();
      isRunning = false;
      await endless;
      await withDoubles(() => undefined);
    }
  });
});
