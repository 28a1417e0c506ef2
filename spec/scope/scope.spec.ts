import { expect } from 'chai';
import { createScope, DirectoryDouble, FileDouble, patchStat, scopeOf } from 'file-doubles';
import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { inspect } from 'node:util';
import { read, rejection } from '../intercept/support/forms.js';
import { useRealFolder } from '../intercept/support/real-folder.js';

describe('a scope', function () {
  const { scope, at, visible, leftOnDisk } = useRealFolder({ 'a.txt': 'real' });
  const inner = createScope();
  const double = (text: string, context = scope, name = 'a.txt') => new FileDouble(at(name), text).register(context);
  const current = () => read(at('a.txt'));

  afterEach(inner.close);

  describe('close', function () {
    it('ends every double and stub', function () {
      const { statSync } = fs;
      double('one');
      double('two', scope, 'b.txt');
      patchStat(scope);
      expect(visible()).to.deep.equal({ 'a.txt': 'one', 'b.txt': 'two' });
      scope.close();
      expect([visible(), fs.statSync]).to.deep.equal([{ 'a.txt': 'real' }, statSync]);
    });

    it('is bound, can be repeated, and leaves the scope fit for use', function () {
      const { close } = scope;
      double('one');
      close();
      close();
      double('two');
      expect(current()).to.equal('two');
    });

    it('is called at the end of a using block', function () {
      {
        using temporary = createScope();
        double('one', temporary);
        expect(current()).to.equal('one');
      }
      expect(current()).to.equal('real');
    });

    it('can come in any order', function () {
      double('outer');
      double('inner', inner);
      scope.close();
      expect(current()).to.equal('inner');
      inner.close();
      expect(current()).to.equal('real');
    });
  });

  describe('inside another', function () {
    it('gives back the outer double as it was', function () {
      const outer = double('outer');
      double('inner', inner);
      fs.unlinkSync(at('a.txt'));
      expect(outer.text).to.equal('outer');
      inner.close();
      expect(current()).to.equal('outer');
    });

    it('can put a file in an outer directory double for a while', function () {
      const box = new DirectoryDouble(at('box'), { 'a.txt': 'outer' }).register(scope);
      double('inner', inner, 'box/a.txt');
      double('inner', inner, 'box/deep/b.txt');
      expect(visible('box')).to.deep.equal({ 'box/a.txt': 'inner', 'box/deep/b.txt': 'inner' });
      inner.close();
      expect([visible('box'), box.toTree()]).to.deep.equal([{ 'box/a.txt': 'outer' }, { 'a.txt': 'outer' }]);
    });

    it('hides the outer doubles beneath a directory double', function () {
      double('outer', scope, 'box/a.txt');
      new DirectoryDouble(at('box'), { 'b.txt': 'inner' }).register(inner);
      expect(visible('box')).to.deep.equal({ 'box/b.txt': 'inner' });
    });

    it('can register the same double, which then tells of the innermost', function () {
      const file = double('declared');
      fs.writeFileSync(file.path, 'outer');
      file.register(inner);
      expect([current(), file.text]).to.deep.equal(['declared', 'declared']);
      inner.close();
      expect([current(), file.text]).to.deep.equal(['outer', 'outer']);
    });
  });

  describe('pause and resume', function () {
    it('hide the doubles, and bring them back as they were', function () {
      const file = double('double');
      fs.appendFileSync(file.path, '!');
      scope.pause();
      fs.appendFileSync(file.path, '?');
      expect([current(), file.text]).to.deep.equal(['real?', 'double!']);
      scope.resume();
      expect(current()).to.equal('double!');
    });

    it('leave other scopes alone', function () {
      double('outer');
      double('inner', inner);
      expect([inner.paused(current), scope.paused(current)]).to.deep.equal(['outer', 'inner']);
    });

    it('do not count', function () {
      double('double');
      scope.resume();
      scope.pause();
      scope.pause();
      scope.resume();
      expect(current()).to.equal('double');
    });

    it('hide a double that is registered meanwhile', function () {
      scope.pause();
      double('double');
      expect(current()).to.equal('real');
      scope.resume();
      expect(current()).to.equal('double');
    });

    it("set aside patchStat's overrides", function () {
      patchStat(scope, { [at('a.txt')]: { size: 99 } });
      const size = () => fs.statSync(at('a.txt')).size;
      expect([scope.paused(size), size()]).to.deep.equal([4, 99]);
    });

    it('end with the scope', function () {
      scope.pause();
      scope.close();
      double('double');
      expect(current()).to.equal('double');
    });
  });

  describe('paused', function () {
    beforeEach(function () {
      double('double');
    });

    it('waits for a promise, and gives its value', async function () {
      expect([await scope.paused(() => nextTurn().then(current)), current()]).to.deep.equal(['real', 'double']);
    });

    it('resumes after a throw or a rejection', async function () {
      expect(() => scope.paused(() => read(at('nothing')))).to.throw('ENOENT');
      expect(await rejection(scope.paused(() => fs.promises.stat(at('nothing'))))).to.include({ code: 'ENOENT' });
      expect(current()).to.equal('double');
    });

    it('can be nested, and does not undo a pause', function () {
      expect(scope.paused(() => [scope.paused(current), current()])).to.deep.equal(['real', 'real']);
      scope.pause();
      scope.paused(current);
      expect(current()).to.equal('real');
    });

    it('keeps on the disk a stream that is made inside it', async function () {
      const stream = scope.paused(() => fs.createWriteStream(at('a.txt')));
      await new Promise((resolve) => stream.end('new', () => stream.close(resolve)));
      expect([current(), leftOnDisk()]).to.deep.equal(['double', { 'a.txt': 'new' }]);
    });

    it('needs a function', function () {
      expect(() => scope.paused(Promise.resolve() as any)).to.throw(TypeError, 'takes a function');
      expect(current()).to.equal('double');
    });
  });

  describe('setUser', function () {
    const [OWNER, STRANGER] = [4321, 4322].map((id) => ({ uid: id, gid: id }));

    it('chooses whom permission checks see, until the scope closes', function () {
      new FileDouble(at('a.txt'), 'secret', { mode: 0o640, ...OWNER }).register(scope.setUser(OWNER));
      inner.setUser(STRANGER);
      expect(current).to.throw('EACCES');
      inner.setUser({ ...STRANGER, groups: [OWNER.gid] });
      expect(current()).to.equal('secret');
      inner.close();
      fs.writeFileSync(at('a.txt'), 'mine');
      expect(current()).to.equal('mine');
    });

    it('owns what is declared or made afterwards', function () {
      new DirectoryDouble(at('box')).register(scope.setUser(OWNER));
      fs.writeFileSync(at('box/new'), '');
      for (const name of ['box', 'box/new']) expect(fs.statSync(at(name))).to.include(OWNER);
    });

    it('has no say over the disk', function () {
      scope.setUser(STRANGER);
      fs.writeFileSync(at('a.txt'), 'new');
      expect(leftOnDisk()).to.deep.equal({ 'a.txt': 'new' });
    });

    it('refuses anything but ids', function () {
      const wrong = [
        1000,
        undefined,
        { uid: 1 },
        { uid: -1, gid: 1 },
        { ...OWNER, groups: 1 },
        { ...OWNER, name: 'a' },
      ];
      for (const user of wrong) expect(() => scope.setUser(user as any)).to.throw(TypeError, '{ uid, gid, groups? }');
    });
  });

  it('lists the files that are still open on doubles', async function () {
    double('double');
    const [fd, real] = [fs.openSync(at('a.txt'), 'r'), fs.openSync(__filename, 'r')];
    const handle = await fs.promises.open(at('a.txt'));
    expect(scope.openFiles).to.deep.equal([at('a.txt'), at('a.txt')]);
    [fd, real].forEach((each) => fs.closeSync(each));
    await handle.close();
    expect(scope.openFiles).to.deep.equal([]);
  });

  it('shows its state to console.log', function () {
    expect(inspect(scope)).to.equal('<Scope empty>');
    double('double');
    expect([inspect(scope), scope.paused(() => inspect(scope))]).to.deep.equal(['<Scope live>', '<Scope paused>']);
  });

  describe('scopeOf', function () {
    it('gives a scope back as it is', function () {
      expect(scopeOf(scope)).to.equal(scope);
    });

    for (const method of ['after', 'onTestFinished']) {
      it(`ends a scope through a context's ${method}, once for each attempt`, async function () {
        const hooks: (() => unknown)[] = [];
        const context: any = { [method]: (hook) => hooks.push(hook) };
        for (const attempt of ['first', 'second']) {
          double(attempt, context);
          expect([scopeOf(context), current(), hooks.length]).to.deep.equal([scopeOf(context), attempt, 1]);
          while (hooks.length > 0) await hooks.pop()!();
          expect(current()).to.equal('real');
        }
      });
    }

    it('refuses anything else, and tells what to pass in each runner', function () {
      for (const wrong of [undefined, null, {}, globalThis, 'this', () => 1, { runnable: () => undefined }]) {
        expect(() => scopeOf(wrong as any)).to.throw(TypeError, /arrow function.*node:test.*createScope\(\)/);
      }
    });
  });
});
