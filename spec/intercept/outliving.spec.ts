import { expect } from 'chai';
import { DirectoryDouble, FileDouble } from 'file-doubles';
import { once } from 'node:events';
import fs from 'node:fs';
import { text } from 'node:stream/consumers';
import { finished, pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { FORMS, read } from './support/forms.js';
import { useRealFolder } from './support/real-folder.js';

describe('work that outlives its doubles', function () {
  const REAL = { 'a.txt': 'real', 'dir/b.txt': 'real' };
  const { scope, at, leftOnDisk } = useRealFolder(REAL);
  let file: FileDouble;
  let directory: DirectoryDouble;

  beforeEach(function () {
    file = new FileDouble(at('a.txt'), 'double').register(scope);
    directory = new DirectoryDouble(at('dir'), { 'b.txt': 'double' }).register(scope);
  });

  const ENDINGS = {
    'the scope closes': () => scope.close(),
    'they are unregistered': () => [file, directory].forEach((double) => double.unregister()),
    'the scope is paused': () => scope.pause(),
  };

  for (const [ending, end] of Object.entries(ENDINGS)) {
    describe(`when ${ending}`, function () {
      /** Ends the doubles at once, and waits for the work. */
      async function outlive<T>(work: Promise<T>) {
        end();
        const result = await work;
        expect(leftOnDisk()).to.deep.equal(REAL);
        return result;
      }

      for (const form of ['callback', 'promise'] as const) {
        const call = FORMS[form];

        it(`finishes ${form} calls in memory`, async function () {
          const [content] = await outlive(
            Promise.all([
              call('readFile', at('a.txt'), 'utf8'),
              call('appendFile', at('a.txt'), '!'),
              call('copyFile', at('a.txt'), at('dir/c.txt')),
              call('rename', at('dir/b.txt'), at('dir/d.txt')),
              call('mkdir', at('dir/e/f'), { recursive: true }),
              call('truncate', at('a.txt'), 2),
            ]),
          );
          expect([content, file.text]).to.deep.equal(['double', 'do']);
          expect(directory.toTree()).to.deep.equal({ 'c.txt': 'double!', 'd.txt': 'double', e: { f: {} } });
        });

        it(`finishes a recursive ${form} removal in memory`, async function () {
          await outlive(call('rm', at('dir'), { recursive: true }));
          expect(directory.exists).to.equal(false);
        });

        it(`finishes a ${form} copy whose filter takes its time`, async function () {
          await outlive(call('cp', at('a.txt'), at('dir/c.txt'), { filter: () => nextTurn(true) }));
          expect(directory.changes().added).to.deep.equal(['c.txt']);
        });

        it(`finishes a ${form} rename to an undoubled path, and leaves no trace of it`, async function () {
          await outlive(call('rename', at('a.txt'), at('moved.txt')));
          expect(file.exists).to.equal(false);
        });

        it(`finishes a delayed ${form} call`, async function () {
          file.delay('write', 2);
          await outlive(call('writeFile', at('a.txt'), 'late'));
          expect(file.text).to.equal('late');
        });
      }

      it('finishes a write from an iterable', async function () {
        async function* slowly() {
          yield nextTurn('one');
          yield nextTurn('two');
        }
        await outlive(fs.promises.writeFile(at('a.txt'), slowly()));
        expect(file.text).to.equal('onetwo');
      });

      it('finishes streams that have yet to open their files', async function () {
        await outlive(pipeline(fs.createReadStream(at('a.txt')), fs.createWriteStream(at('dir/c.txt'))));
        expect(directory.toTree()).to.include({ 'c.txt': 'double' });
      });

      it('keeps a descriptor working', function () {
        const fd = fs.openSync(at('a.txt'), 'a');
        end();
        fs.writeSync(fd, '!');
        expect(fs.fstatSync(fd).size).to.equal(7);
        fs.closeSync(fd);
        expect([file.text, leftOnDisk()]).to.deep.equal(['double!', REAL]);
      });

      it('keeps a FileHandle working', async function () {
        const handle = await outlive(fs.promises.open(at('a.txt'), 'r+'));
        await handle.write('D', 0);
        expect(await text(handle.createReadStream())).to.equal('Double');
      });

      it('keeps a Dir working', async function () {
        fs.writeFileSync(at('dir/c.txt'), '');
        const names: string[] = [];
        for await (const { name } of await outlive(fs.promises.opendir(at('dir')))) names.push(name);
        expect(names).to.have.members(['b.txt', 'c.txt']);
      });

      if ('Utf8Stream' in fs) {
        it('finishes a Utf8Stream that makes its directory first', async function () {
          const streams = ['a.txt', 'dir/b.txt'].map((name) => new fs.Utf8Stream({ dest: at(name), mkdir: true }));
          for (const stream of streams) {
            stream.write('!');
            stream.end();
          }
          await outlive(Promise.all(streams.map((stream) => once(stream, 'close'))));
          expect([file.text, directory.toTree()]).to.deep.equal(['double!', { 'b.txt': 'double!' }]);
        });
      }
    });
  }

  it('does not reach the next double at the same path', async function () {
    const stream = fs.createWriteStream(at('a.txt')).end('stale');
    const written = fs.promises.writeFile(at('a.txt'), 'stale');
    scope.close();
    new FileDouble(at('a.txt'), 'fresh').register(scope);
    await Promise.all([finished(stream), written]);
    expect(read(at('a.txt'))).to.equal('fresh');
  });

  it('gives out descriptors that are no real ones, and never the same one twice', function () {
    const fakes = [1, 2].map(() => {
      const fd = fs.openSync(at('a.txt'), 'r');
      fs.closeSync(fd);
      return fd;
    });
    expect(fakes[0]).to.not.equal(fakes[1]);
    expect(Math.min(...fakes)).to.be.at.least(2 ** 30);
    expect(() => fs.writeSync(fakes[0], 'x')).to.throw('EBADF');
  });
});
