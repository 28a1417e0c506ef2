import { expect } from 'chai';
import { Content, DirectoryDouble, FileDouble, SymlinkDouble } from 'file-doubles';
import fs from 'node:fs';
import { diffOf, messageOf } from './harness.js';

describe('chai assertions on a directory', function () {
  let directory;

  beforeEach(function () {
    directory = new DirectoryDouble('/site', { 'a.txt': 'A', docs: { 'b.txt': 'B' } }).register(this);
  });

  describe('tree', function () {
    it('takes the tree however it is spelled', function () {
      expect(directory).to.have.tree({ 'docs/b.txt': Buffer.from('B'), 'a.txt': Content.repeat('A', 1) });
      expect(directory).to.have.tree(directory.toTree()).but.not.tree({ 'a.txt': 'A' });
    });

    it('fails with each kind of mismatch, and a diff by path', function () {
      const assertion = () => expect(directory).to.have.tree({ 'a.txt': 'a', docs: {}, 'c.txt': 'C' });
      expect(messageOf(assertion)).to.equal(
        'expected /site to have the given tree, but a.txt differs, c.txt is missing, docs/b.txt is unexpected',
      );
      expect(diffOf(assertion)).to.deep.equal({
        actual: "a.txt: 'A'\ndocs/\ndocs/b.txt: 'B'\n",
        expected: "a.txt: 'a'\nc.txt: 'C'\ndocs/\n",
      });
    });

    it('fails when negated', function () {
      expect(messageOf(() => expect(directory).not.to.have.tree(directory.toTree()))).to.equal(
        'expected /site not to have the given tree',
      );
    });

    it('tells apart an empty file, an empty directory and nothing', function () {
      const trees = [{ x: '' }, { x: {} }, {}];
      for (const actual of trees) {
        for (const expected of trees) {
          const assertion = expect(new DirectoryDouble(undefined, actual).register(this));
          (actual === expected ? assertion : assertion.not).to.have.tree(expected);
        }
      }
    });

    it('compares links by their targets', function () {
      fs.symlinkSync('a.txt', '/site/link');
      expect(directory).to.include.tree({ link: new SymlinkDouble(undefined, 'a.txt') });
      expect(directory).not.to.include.tree({ link: 'a.txt' });
      expect(diffOf(() => expect(directory).to.include({ link: new SymlinkDouble(undefined, 'b') }))).to.deep.equal({
        actual: 'link -> a.txt\n',
        expected: 'link -> b\n',
      });
    });

    it('compares modes', function () {
      fs.chmodSync('/site/a.txt', 0o600);
      fs.chmodSync('/site/docs', 0o700);
      expect(directory).to.have.tree({
        'a.txt': new FileDouble(undefined, 'A', { mode: 0o600 }),
        docs: new DirectoryDouble(undefined, { 'b.txt': 'B' }, { mode: 0o700 }),
      });
      expect(diffOf(() => expect(directory).to.have.tree({ 'a.txt': 'A', 'docs/b.txt': 'B' })).actual).to.equal(
        "a.txt: 'A' (mode 600)\ndocs/ (mode 700)\ndocs/b.txt: 'B'\n",
      );
      expect(directory).to.include.tree({ 'docs/b.txt': 'B' });
    });

    it('compares owners', function () {
      const owned = (uid) => ({ a: new FileDouble(undefined, '', { uid, gid: 4321 }) });
      const home = new DirectoryDouble('/site/home', owned(1234)).register(this);
      expect(home).to.have.tree(owned(1234));
      expect(diffOf(() => expect(home).to.have.tree(owned(1235)))).to.deep.equal({
        actual: "a: '' (owner 1234:4321)\n",
        expected: "a: '' (owner 1235:4321)\n",
      });
    });

    it('shows the lines of a longer file that differs', function () {
      const lines = (last) => `${'first '.repeat(12)}\n${last}\n`;
      fs.writeFileSync('/site/a.txt', lines('old'));
      expect(diffOf(() => expect(directory).to.include.tree({ 'a.txt': lines('new') }))).to.deep.equal({
        actual: `a.txt:\n    ${'first '.repeat(12)}\n    old\n    \n`,
        expected: `a.txt:\n    ${'first '.repeat(12)}\n    new\n    \n`,
      });
    });

    it('compares huge files without reading them', function () {
      fs.truncateSync('/site/a.txt', 2 ** 50);
      expect(directory).to.include.tree({ 'a.txt': Content.from('A').truncate('1P') });
      const { actual, expected } = diffOf(() =>
        expect(directory).to.include.tree({ 'a.txt': Content.from('A').truncate('1P').overwrite('1T', 'x') }),
      );
      expect(expected)
        .to.include(`${2 ** 40}: 78 00`)
        .and.have.length.below(2000);
      expect(actual).to.include(`${2 ** 40}: 00 00`);
    });

    it('names only the first few mismatches', function () {
      const many = Object.fromEntries([...'1234567'].map((name) => [name, '']));
      expect(messageOf(() => expect(directory).to.include.tree(many))).to.match(/5 is missing and 2 more$/);
    });
  });

  describe('empty', function () {
    it('counts entries', function () {
      expect(messageOf(() => expect(directory).to.be.empty)).to.equal(
        'expected /site to be empty, but it has a.txt, docs',
      );
      for (const name of ['a.txt', 'docs']) fs.rmSync(`/site/${name}`, { recursive: true });
      expect(directory).to.be.empty;
    });
  });

  it('fails every claim on the tree of a deleted directory', function () {
    fs.rmSync('/site', { recursive: true });
    expect(directory).not.to.exist;
    for (const claim of [(it) => it.tree({}), (it) => it.empty]) {
      expect(messageOf(() => claim(expect(directory)))).to.include('but it does not exist');
      expect(messageOf(() => claim(expect(directory).not))).to.include('but it does not exist');
    }
  });

  describe('changed', function () {
    it('sees that nothing changed', function () {
      expect(directory).to.have.changed({}).but.not.changed();
      expect(messageOf(() => expect(directory).to.have.changed())).to.equal(
        'expected /site to have changed, but nothing changed',
      );
    });

    describe('after edits', function () {
      beforeEach(function () {
        for (const name of ['c.txt', 'd.txt', 'a.txt']) fs.writeFileSync(`/site/${name}`, 'new');
      });

      it('takes paths in any order, and an omitted list as empty', function () {
        expect(directory).to.have.changed({ added: ['d.txt', 'c.txt'], modified: ['a.txt'] });
        expect(directory).not.to.have.changed({ added: ['c.txt', 'd.txt'] });
      });

      it('takes some of the changes after include', function () {
        expect(directory).to.include.changed({ added: ['d.txt'] });
        expect(directory).not.to.include.changed({ removed: ['d.txt'] });
      });

      it('fails with what did change', function () {
        const assertion = () => expect(directory).to.have.changed({ removed: ['a.txt'] });
        expect(messageOf(assertion)).to.equal(
          'expected /site to have removed a.txt, but it has added c.txt, d.txt; modified a.txt',
        );
        const actual = { added: ['c.txt', 'd.txt'], modified: ['a.txt'], removed: [] };
        expect(diffOf(assertion)).to.deep.equal({ actual, expected: { added: [], modified: [], removed: ['a.txt'] } });
        expect(diffOf(() => expect(directory).not.to.have.changed()).actual).to.deep.equal(actual);
      });
    });
  });
});
