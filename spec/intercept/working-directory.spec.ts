import { expect } from 'chai';
import { createScope, DirectoryDouble, FileDouble, SymlinkDouble } from 'file-doubles';
import fs from 'node:fs';
import path from 'node:path';
import { finished } from 'node:stream/promises';
import { FORMS, read } from './support/forms.js';
import { useRealFolder } from './support/real-folder.js';

describe('process.chdir', function () {
  const REAL = { 'start/a.txt': 'start', 'other/a.txt': 'other' };
  const { scope, at, leftOnDisk } = useRealFolder(REAL);
  let box: DirectoryDouble;

  beforeEach(function () {
    process.chdir(at('start'));
    box = new DirectoryDouble(at('box'), { 'a.txt': 'box', sub: {} }).register(scope);
  });

  it('enters a doubled directory, from which relative paths then start', function () {
    process.chdir('../box');
    process.chdir('sub');
    expect([process.cwd(), path.resolve('..'), read('../a.txt')]).to.deep.equal([at('box/sub'), at('box'), 'box']);
    fs.writeFileSync('a.txt', 'new');
    expect(box.changes().added).to.deep.equal(['sub/a.txt']);
    expect(leftOnDisk()).to.deep.equal(REAL);
  });

  it('places a double with a relative path there', function () {
    process.chdir(at('box'));
    expect(new FileDouble('b.txt').path).to.equal(at('box/b.txt'));
  });

  it('lets a relative path lead out to the disk', async function () {
    process.chdir(at('box/sub'));
    for (const call of Object.values(FORMS)) await call('appendFile', '../../other/a.txt', '!');
    await finished(fs.createWriteStream('../../other/a.txt', { flags: 'a' }).end('?'));
    fs.renameSync('../../other/a.txt', '../../other/b.txt');
    expect(leftOnDisk()).to.deep.equal({ 'start/a.txt': 'start', 'other/b.txt': 'other!!!?' });
  });

  it('leaves for the disk again', function () {
    process.chdir(at('box'));
    process.chdir('../other');
    expect([process.cwd(), read('a.txt')]).to.deep.equal([at('other'), 'other']);
    scope.close();
    expect(process.cwd()).to.equal(at('other'));
  });

  it('follows a doubled link to the disk', function () {
    new SymlinkDouble(at('link'), 'other').register(scope);
    process.chdir(at('link'));
    expect(process.cwd()).to.equal(at('other'));
  });

  it('lasts as long as the double', function () {
    process.chdir(at('box'));
    expect(scope.paused(() => process.cwd())).to.equal(at('start'));
    expect(process.cwd()).to.equal(at('box'));
    box.unregister();
    expect([process.cwd(), read('a.txt')]).to.deep.equal([at('start'), 'start']);
  });

  it('ends with a double whose missing ancestor it entered', function () {
    const double = new FileDouble(at('implied/a.txt')).register(scope);
    process.chdir(at('implied'));
    double.unregister();
    expect(process.cwd()).to.equal(at('start'));
  });

  it('goes back to the directory of an outer scope when an inner one closes', function () {
    process.chdir(at('box'));
    const inner = createScope();
    process.chdir(new DirectoryDouble(at('inner')).register(inner).path);
    expect(process.cwd()).to.equal(at('inner'));
    inner.close();
    expect(process.cwd()).to.equal(at('box'));
  });

  it('keeps a relative call in flight in memory when the directory goes', async function () {
    process.chdir(at('box'));
    const work = [fs.promises.writeFile('a.txt', 'late'), finished(fs.createWriteStream('b.txt').end('late'))];
    box.unregister();
    await Promise.all(work);
    expect(box.toTree()).to.include({ 'a.txt': 'late', 'b.txt': 'late' });
    expect(leftOnDisk()).to.deep.equal(REAL);
  });

  it('keeps a relative call in flight in memory when the code changes back', async function () {
    process.chdir(at('box'));
    const work = Promise.all([
      FORMS.promise('writeFile', 'a.txt', 'late'),
      FORMS.promise('writeFile', 'b.txt', 'unusual', { mode: '644' }),
      FORMS.callback('unlink', 'a.txt'),
    ]);
    process.chdir(at('other'));
    await work;
    expect(leftOnDisk()).to.deep.equal(REAL);
  });

  it('hides the real directory that the process is in', function () {
    const here = new DirectoryDouble('.', { 'a.txt': 'double' }).register(scope);
    fs.appendFileSync('a.txt', '!');
    expect([here.toTree(), read('../other/a.txt')]).to.deep.equal([{ 'a.txt': 'double!' }, 'other']);
    expect(leftOnDisk()).to.deep.equal(REAL);
  });

  it('ends quietly when the real directory has been removed meanwhile', function () {
    process.chdir(at('box'));
    fs.rmSync(at('start'), { recursive: true });
    expect(leftOnDisk()).to.deep.equal({ 'other/a.txt': 'other' });
  });

  it('fails as it does on the disk', function () {
    const failure = (target) => {
      try {
        return process.chdir(target);
      } catch (error: any) {
        return { ...error, message: error.message.replace(target, '…'), dest: undefined };
      }
    };
    expect(failure(at('box/no'))).to.deep.equal(failure(at('other/no')));
    expect(failure(at('box/a.txt'))).to.deep.equal(failure(at('other/a.txt')));
    expect(failure(5)).to.include({ code: 'ERR_INVALID_ARG_TYPE' });
    fs.chmodSync(at('box/sub'), 0o600);
    scope.setUser({ uid: 4321, gid: 4321 });
    expect(failure(at('box/sub'))).to.include({ code: 'EACCES' });
    expect(process.cwd()).to.equal(at('start'));
  });
});
