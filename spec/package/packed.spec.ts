import { expect } from 'chai';
import fs from 'node:fs';
import path from 'node:path';
import { MOCHA, PACK_TIMEOUT, packedProject } from '../support/packed-project.js';
import { compile, itServesANewcomer } from './newcomer.js';

describe('the packed package', function () {
  this.timeout(PACK_TIMEOUT);
  let project;

  before(function () {
    project = packedProject(['mocha', 'chai']);
  });

  itServesANewcomer(() => project);

  it('holds the build, the README and the licence', function () {
    const entries = fs.readdirSync(path.join(project.path, 'node_modules/file-doubles'));
    expect(entries).to.have.members(['LICENSE', 'README.md', 'dist', 'package.json']);
  });

  it('loads its parts as they are needed, and no other package', function () {
    const script = `
      const loaded = [];
      const note = () => loaded.push(Object.keys(require.cache).map((file) => file.split('/dist/').pop()));
      const library = require('file-doubles');
      note();
      const { createScope, FileDouble } = { ...library };
      note();
      fs.readFileSync(new FileDouble().register(createScope()).path);
      note();
      JSON.stringify(loaded)`;
    expect(JSON.parse(project.check(process.execPath, '-p', script))).to.deep.equal([
      ['index.js'],
      ['index.js', 'parts/api.js'],
      ['index.js', 'parts/api.js', 'parts/core.js'],
    ]);
  });

  it('loads a part late under a fake file system, with the module cache cleared', function () {
    const script = `
      const { createScope, FakeFilesystem } = require('file-doubles');
      const fake = new FakeFilesystem({ tree: { '/a/file': 'text' } }).register(createScope());
      for (const file of Object.keys(require.cache)) delete require.cache[file];
      fs.cpSync('/a', '/b', { recursive: true });
      fs.renameSync('/b/file', '/b/moved');
      fake.changes().added.join()`;
    expect(project.check(process.execPath, '-p', script)).to.equal('b/moved\n');
  });

  it('loads its core late, whatever has been stubbed by then', function () {
    const script = `
      const library = require('file-doubles');
      const fs = require('node:fs');
      const { readFile } = fs.promises;
      const fail = () => { throw new Error('a stub was called'); };
      fs.readFileSync = fs.realpathSync = require('node:timers').setImmediate = fail;
      new library.FileDouble('/data/a.txt', 'text').register(library.createScope());
      readFile('/data/a.txt', 'utf8').then((text) => console.log(text, fs.readFileSync === fail));`;
    expect(project.write({ 'late.cjs': script }).check(process.execPath, 'late.cjs')).to.equal('text true\n');
  });

  it('has types for its chai plugin', function () {
    const use =
      "import { use } from 'chai'; import { chaiFileDoubles } from 'file-doubles/chai'; use(chaiFileDoubles);";
    compile(packedProject(['chai', '@types/chai']), { 'use.mts': use }, '--module', 'node20');
  });

  for (const [spec, load] of Object.entries({
    'test/docs.cjs': "const { describeExamples } = require('file-doubles/doctest');",
    'test/docs.mjs': "import { describeExamples } from 'file-doubles/doctest';",
  })) {
    it(`runs TypeScript examples from ${spec}, with nothing but mocha`, function () {
      const guide = `~~~ts
        import fs from 'node:fs';
        import { FileDouble } from 'file-doubles';
        import { twice } from './twice.mjs';
        fs.existsSync('package.json'); // => false
        it('has a double', function () {
          new FileDouble('/a.txt', 'ab').register(this);
          twice(fs.statSync('/a.txt').size as number); // => 4
        });\n~~~\n\n~~~ts\nfs.existsSync('/a.txt'); // => true\n~~~`;
      const { status, stdout, stderr } = packedProject(['mocha'], {
        [spec]: `${load} describeExamples('docs', { fakeFilesystem: true });`,
        'docs/guide.md': guide,
        'docs/twice.mjs': '/** @example twice(1); // => 2 */\nexport const twice = (n) => n * 2;',
      }).run(process.execPath, MOCHA);
      expect({ status, stderr }).to.deep.equal({ status: 1, stderr: '' });
      expect(stdout).to.include('3 passing').and.include('docs/guide.md:13: expected true, but got false');
    });
  }
});
