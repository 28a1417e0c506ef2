import { expect } from 'chai';
import { DirectoryDouble, FileDouble, scopeOf } from 'file-doubles';
import fs from 'node:fs';
import { diffOf, messageOf } from './harness.js';

describe('chai assertions on what the code did', function () {
  let file;

  beforeEach(function () {
    file = new FileDouble('/data/a.txt', 'hello').register(this);
  });

  describe('read and written', function () {
    it('tell a read from a write', function () {
      fs.readFileSync(file.path);
      expect(file).to.have.been.read().but.not.written();
      expect(messageOf(() => expect(file).to.have.been.written())).to.equal(
        'expected /data/a.txt to have been written, but it was not',
      );
      expect(messageOf(() => expect(file).not.to.have.been.read())).to.equal(
        'expected /data/a.txt not to have been read, but 5 bytes were read',
      );
    });

    it("do not count the test's own looks", function () {
      expect(file).to.have.content('hello').and.not.been.read();
    });

    it('add up bytes', function () {
      fs.appendFileSync(file.path, Buffer.alloc(1000));
      fs.appendFileSync(file.path, Buffer.alloc(24));
      expect(file).to.have.been.written('1k').and.written({ atMost: 1024 }).and.read(0).but.not.written(1000);

      const assertion = () => expect(file).to.have.been.written({ atMost: 1 });
      expect(messageOf(assertion)).to.equal(
        'expected /data/a.txt to have had at most 1 byte written, but 1024 bytes were written',
      );
      expect(diffOf(assertion)).to.deep.equal({ actual: 1024, expected: 1 });
    });

    it('do not count failed calls', function () {
      file.fail('write', 'EIO');
      expect(() => fs.appendFileSync(file.path, 'x')).to.throw('EIO');
      expect(messageOf(() => expect(file).to.have.been.written())).to.include('but every write failed');
    });

    it('cover all beneath a directory', function () {
      const directory = new DirectoryDouble('/project', { 'src/a.js': 'ab', 'b.js': 'c' }).register(this);
      for (const name of ['src/a.js', 'b.js']) fs.readFileSync(`/project/${name}`);
      expect(directory).to.have.been.read(3);
    });

    it('refuse to guess once calls have been forgotten', function () {
      const fd = fs.openSync(file.path, 'r+');
      fs.writeSync(fd, 'x');
      while (file.callCount() <= 20_000) fs.readSync(fd, Buffer.alloc(1), 0, 1, 0);
      fs.closeSync(fd);
      expect(file).to.have.been.read().and.received('write', 1);
      expect(() => expect(file).to.have.been.read(1)).to.throw(RangeError, "use received('read', count)");
      expect(() => expect(file).not.to.have.been.written()).to.throw(RangeError, 'Cannot tell what was written');
    });
  });

  describe('received', function () {
    it('counts the calls of one operation, or of all', function () {
      fs.statSync(file.path);
      fs.statSync(file.path);
      expect(file).to.have.received('stat').and.received('stat', 2).and.received('*', 2).and.received('open', 0);
      expect(file).not.to.have.received('unlink');
    });

    it('fails with the count', function () {
      fs.statSync(file.path);
      expect(messageOf(() => expect(file).not.to.have.received('stat'))).to.equal(
        "expected /data/a.txt not to have received 'stat', but it received 1 such call",
      );
      const assertion = () => expect(file).to.have.received('stat', 2);
      expect(messageOf(assertion)).to.include("to have received 'stat' 2 times, but");
      expect(diffOf(assertion)).to.deep.equal({ actual: 1, expected: 2 });
    });

    it('refuses an unknown operation, even when negated', function () {
      expect(() => expect(file).not.to.have.received('readFile')).to.throw(/readFile/);
    });
  });

  describe('openFiles', function () {
    it('finds a leak', function () {
      const fd = fs.openSync(file.path);
      const assertion = () => expect(scopeOf(this)).not.to.have.openFiles();
      expect(messageOf(assertion)).to.equal('expected the scope not to have open files, but it has /data/a.txt open');
      expect(diffOf(assertion)).to.deep.equal({ actual: ['/data/a.txt'], expected: [] });

      fs.closeSync(fd);
      assertion();
      expect(messageOf(() => expect(scopeOf(this)).to.have.openFiles())).to.include('but nothing is open');
    });

    it('compares paths in any order, or after include some of them', function () {
      const other = new FileDouble('/data/b.txt').register(this);
      for (const { path } of [file, other]) fs.openSync(path);
      expect(scopeOf(this)).to.have.openFiles([other.path, file.path]).and.include.openFiles([other.path]);
      expect(scopeOf(this)).not.to.include.openFiles(['/data/c.txt']);
      expect(messageOf(() => expect(scopeOf(this)).to.have.openFiles([other.path]))).to.equal(
        'expected the scope to have /data/b.txt open, but it has /data/a.txt, /data/b.txt open',
      );
    });
  });
});
