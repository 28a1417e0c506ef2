import { expect } from 'chai';
import { DirectoryDouble, FileDouble, patchStat, type Scope, withDoubles } from 'file-doubles';
import fs from 'node:fs';
import { text } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { inspect } from 'node:util';
import { FORMS, read, rejection } from '../intercept/support/forms.js';
import { useRealFolder } from '../intercept/support/real-folder.js';

describe('withDoubles', function () {
  const REAL = { 'a.txt': 'real' };
  const { scope: shared, at, visible, leftOnDisk } = useRealFolder(REAL);
  const current = () => read(at('a.txt'));
  const double = (scope: Scope, content: string, name = 'a.txt') => new FileDouble(at(name), content).register(scope);

  /** Runs `work` twice at once. */
  const twice = <T>(work: (scope: Scope, name: string) => T) =>
    Promise.all(['one', 'two'].map((name) => withDoubles((scope) => work(scope, name))));

  it('gives work that runs at once different doubles at one path, in every form of call', async function () {
    const results = await twice(async (scope, name) => {
      double(scope, '');
      for (const call of Object.values(FORMS)) await call('appendFile', at('a.txt'), name);
      await finished(fs.createWriteStream(at('a.txt'), { flags: 'a' }).end(name));
      return text(fs.createReadStream(at('a.txt')));
    });
    expect([results, leftOnDisk()]).to.deep.equal([['one'.repeat(4), 'two'.repeat(4)], REAL]);
  });

  it('follows the work through callbacks, timers and real I/O', async function () {
    const results = await twice((scope, name) => {
      double(scope, name);
      return new Promise((resolve) => {
        fs.stat(at('a.txt'), () => setTimeout(() => fs.stat(__filename, () => resolve(current()))));
      });
    });
    expect(results).to.deep.equal(['one', 'two']);
  });

  it('hides its doubles from the code outside', async function () {
    const inside = withDoubles((scope) => (double(scope, 'inside'), nextTurn().then(current)));
    expect([current(), await inside]).to.deep.equal(['real', 'inside']);
  });

  it('puts its doubles on top of shared ones, whichever came first', async function () {
    const inside = withDoubles((scope) => (double(scope, 'inside'), nextTurn().then(() => visible())));
    double(shared, 'shared');
    double(shared, 'shared', 'b.txt');
    expect(await inside).to.deep.equal({ 'a.txt': 'inside', 'b.txt': 'shared' });
  });

  it('can be nested', async function () {
    await withDoubles(async (outer) => {
      double(outer, 'outer');
      double(outer, 'outer', 'b.txt');
      const inside = await withDoubles((inner) => (double(inner, 'inner'), visible()));
      expect([inside, current()]).to.deep.equal([{ 'a.txt': 'inner', 'b.txt': 'outer' }, 'outer']);
    });
  });

  it('lets one double serve both, and tell each its own state', async function () {
    const file = new FileDouble(at('a.txt'), 'by ');
    const results = await twice(async (scope, name) => {
      file.register(scope);
      await fs.promises.appendFile(file.path, name);
      await nextTurn();
      return [file.text, file.callCount('write')];
    });
    expect(results).to.deep.equal([
      ['by one', 1],
      ['by two', 1],
    ]);
  });

  it('does not let one unregister the double of another', async function () {
    const file = new FileDouble(at('a.txt'), 'double');
    const results = await twice(async (scope, name) => {
      file.register(scope);
      await nextTurn();
      if (name === 'one') [1, 2].forEach(() => file.unregister());
      return current();
    });
    expect(results).to.deep.equal(['real', 'double']);
  });

  it('gives each its own stubs and overrides', async function () {
    const results = await twice(async (scope, name) => {
      const stubs = patchStat(scope, { [at('a.txt')]: { size: name.charCodeAt(0) } });
      await nextTurn();
      return [String.fromCharCode(fs.statSync(at('a.txt')).size), stubs.statSync.callCount];
    });
    expect(results).to.deep.equal([
      ['o', 1],
      ['t', 1],
    ]);
  });

  it('gives each its own working directory, user and pause', async function () {
    const results = await twice(async (scope, name) => {
      scope.setUser({ uid: name.charCodeAt(0), gid: 1 });
      process.chdir(new DirectoryDouble(at(name)).register(scope).path);
      await scope.paused(nextTurn);
      fs.writeFileSync('new', '');
      return [process.cwd(), String.fromCharCode(fs.statSync('new').uid)];
    });
    expect(results).to.deep.equal([
      [at('one'), 'o'],
      [at('two'), 't'],
    ]);
  });

  it('closes the scope when the work throws or rejects', async function () {
    for (const stat of [fs.statSync, fs.promises.stat]) {
      let used: Scope;
      const error = await rejection(withDoubles((scope) => (double((used = scope), ''), stat(at('no')))));
      expect([error.code, inspect(used!)]).to.deep.equal(['ENOENT', '<Scope empty>']);
    }
  });

  it('lets a call that was not awaited finish in memory', async function () {
    const [file, written] = await withDoubles(
      (scope) => [double(scope, ''), fs.promises.writeFile(at('a.txt'), 'late')] as const,
    );
    await written;
    expect([file.text, leftOnDisk()]).to.deep.equal(['late', REAL]);
  });

  it('needs a function', async function () {
    expect((await rejection(withDoubles(undefined as any))).message).to.include('takes a function');
  });
});
