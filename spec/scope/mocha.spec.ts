import { expect } from 'chai';
import { FileDouble, patchStat, scopeOf } from 'file-doubles';
import Mocha from 'mocha';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const PATH = '/file-doubles-spec/lifetime.txt';

/** Runs suites in a mocha of their own. `define` gets mocha's usual functions. */
async function run(define: (bdd: any) => void, options: Mocha.MochaOptions = {}) {
  const mocha = new Mocha({ reporter: Mocha.reporters.Base, ...options });
  const bdd = {};
  mocha.suite.emit('pre-require', bdd, __filename, mocha);
  define(bdd);
  const failures: string[] = [];
  await new Promise((resolve) => mocha.run(resolve).on('fail', (_, error) => failures.push(error.message)));
  mocha.dispose();
  return failures;
}

describe('lifetimes in mocha', function () {
  const { statSync } = fs;
  let seen: string[];

  const look = () => void seen.push(fs.existsSync(PATH) ? fs.readFileSync(PATH, 'utf8') : 'nothing');
  const boom = () => {
    throw new Error('boom');
  };

  function register(context, text = 'double') {
    patchStat(context);
    return new FileDouble(PATH, text).register(context);
  }

  /** A test or hook that registers a double, and then does `next`. */
  const registering = (text = 'double', next: (context) => unknown = () => undefined) =>
    function (this: Mocha.Context) {
      register(this, text);
      return next(this);
    };

  beforeEach(function () {
    seen = [];
  });

  afterEach('nothing is left behind', function () {
    expect([fs.existsSync(PATH), fs.statSync === statSync]).to.deep.equal([false, true]);
  });

  it("keeps a test's double through the user's hooks at every level, and no longer", async function () {
    await run(({ describe, it, afterEach, after }) => {
      afterEach(look);
      describe('suite', () => {
        afterEach(look);
        after(look);
        it('registers', registering());
      });
    });
    expect(seen).to.deep.equal(['double', 'double', 'nothing']);
  });

  it('starts each test afresh from beforeEach', async function () {
    const double = new FileDouble(PATH, 'fresh');
    await run(({ it, beforeEach }) => {
      beforeEach(function (this: Mocha.Context) {
        double.register(this);
      });
      it('changes it', () => fs.writeFileSync(PATH, 'changed'));
      it('looks', look);
    });
    expect(seen).to.deep.equal(['fresh']);
  });

  it('keeps a double from before, with its changes, for the suite, those in it and its after hooks', async function () {
    await run(({ describe, it, before, after }) => {
      describe('suite', () => {
        before('a hook with a title', registering());
        after(look);
        it('changes it', () => fs.writeFileSync(PATH, 'changed'));
        describe('inner', () => it('looks', look));
      });
      describe('next', () => it('looks', look));
    });
    expect(seen).to.deep.equal(['changed', 'changed', 'nothing']);
  });

  it('lets inner doubles shadow outer ones, and gives those back', async function () {
    await run(({ describe, it, before, after }) => {
      before(registering('root'));
      after(look);
      describe('suite', () => {
        before(registering('suite'));
        it('shadows', registering('test', look));
        it('looks', look);
      });
    });
    expect(seen).to.deep.equal(['test', 'suite', 'root']);
  });

  it('gives a test and its each-hooks one scope, and the suite another', async function () {
    const scopes: unknown[] = [];
    function note(this: Mocha.Context) {
      scopes.push(scopeOf(this));
    }
    await run(({ it, ...hooks }) => {
      for (const name of ['before', 'beforeEach', 'afterEach', 'after']) hooks[name](note);
      it('one', note);
      it('two', note);
    });
    expect(scopes.map((scope) => scopes.indexOf(scope))).to.deep.equal([0, 1, 1, 1, 4, 4, 4, 0]);
  });

  it('is not misled by a test whose title looks like that of a hook', async function () {
    await run(({ it }) => {
      it('"before all" hook', registering());
      it('looks', look);
    });
    expect(seen).to.deep.equal(['nothing']);
  });

  it("works in root hook plugins, and ends after the plugin's own", async function () {
    const rootHooks = { beforeEach: registering(), afterEach: look, afterAll: look };
    await run(({ it }) => it('looks', look), { rootHooks });
    expect(seen).to.deep.equal(['double', 'double', 'nothing']);
  });

  const ENDINGS: Record<string, (context) => unknown> = {
    throws: boom,
    rejects: async () => boom(),
    'times out': (context) => (context.timeout(1), sleep(15)),
    skips: (context) => context.skip(),
  };

  for (const [ending, end] of Object.entries(ENDINGS)) {
    /** Runs a suite, and sees that the next one meets no double. */
    async function expectCleanUp(define: (bdd: any) => void) {
      const failures = await run((bdd) => {
        bdd.describe('outer', () => bdd.describe('inner', () => define(bdd)));
        bdd.describe('next', () => {
          bdd.before(look);
          bdd.it('looks', look);
        });
      });
      expect(seen).to.deep.equal(['nothing', 'nothing']);
      if (ending !== 'skips') expect(failures).to.have.length(1);
    }

    it(`cleans up after a test that ${ending}`, function () {
      return expectCleanUp(({ it }) => it('registers', registering('double', end)));
    });

    for (const kind of ['before', 'beforeEach', 'afterEach', 'after']) {
      it(`cleans up after a hook (${kind}) that registers and ${ending}`, function () {
        return expectCleanUp((bdd) => {
          bdd[kind](registering('double', end));
          bdd.it('passes', () => undefined);
        });
      });

      it(`cleans up after a suite and its test when another hook (${kind}) ${ending}`, function () {
        return expectCleanUp((bdd) => {
          bdd.before(registering('suite'));
          bdd.beforeEach(registering('test'));
          bdd[kind](function (this: Mocha.Context) {
            return end(this);
          });
          bdd.it('passes', () => undefined);
        });
      });

      it(`leaves nothing behind when a root hook (${kind}) registers and ${ending}`, async function () {
        await run((bdd) => {
          bdd[kind](registering('root', (context) => (look(), end(context))));
          bdd.describe('suite', () => bdd.it('registers', registering('test')));
        });
        expect(seen).to.deep.equal(['root']);
      });
    }
  }

  it('cleans up when --bail stops the run', async function () {
    const define = ({ it, before }) => {
      before(registering('suite'));
      it('fails', registering('test', boom));
      it('never runs', look);
    };
    expect([await run(define, { bail: true }), seen]).to.deep.equal([['boom'], []]);
  });

  it('starts each attempt of a retried test afresh', async function () {
    function flaky(this: Mocha.Context) {
      look();
      register(this);
      if (seen.length < 3) boom();
    }
    expect(await run(({ it }) => it('is flaky', flaky), { retries: 2 })).to.deep.equal([]);
    expect(seen).to.deep.equal(['nothing', 'nothing', 'nothing']);
  });

  for (const kind of ['before', 'it']) {
    it(`does not keep for good what is registered after a timeout in ${kind}`, async function () {
      let late: Promise<unknown>;
      await run(({ describe, it, before, after }) => {
        describe('slow', () => {
          function slow(this: Mocha.Context) {
            this.timeout(1);
            return (late = sleep(15).then(() => register(this)));
          }
          after(() => undefined);
          if (kind === 'before') before(slow);
          it('is slow', slow);
        });
        describe('next', () => {
          it('runs meanwhile', () => late);
          it('looks', look);
        });
      });
      expect(seen).to.deep.equal(['nothing']);
    });
  }

  it('works when one mocha is run twice, as an editor may', async function () {
    const mocha = new Mocha({ reporter: Mocha.reporters.Base }).cleanReferencesAfterRun(false);
    mocha.suite.beforeAll(registering('suite'));
    mocha.suite.addTest(new Mocha.Test('shadows', registering('test', look)));
    mocha.suite.addTest(new Mocha.Test('looks', look));
    for (let round = 0; round < 2; round++) await new Promise((resolve) => mocha.run(resolve));
    mocha.dispose();
    expect(seen).to.deep.equal(['test', 'suite', 'test', 'suite']);
  });

  it("refuses the this of a describe, which is what an arrow function's is", async function () {
    const failures = await run(({ describe, it }) => {
      describe('suite', function (this: any) {
        it('is an arrow function', () => register(this));
      });
    });
    expect(failures[0])
      .to.match(/arrow function/)
      .and.include('function () {}');
  });
});
