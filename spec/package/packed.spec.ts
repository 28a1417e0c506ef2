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

  it('loads no other package with its core', function () {
    const loaded = project.check(process.execPath, '-p', "require('file-doubles'), Object.keys(require.cache).join()");
    expect(loaded.trim()).to.equal(path.join(project.path, 'node_modules/file-doubles/dist/index.js'));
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
