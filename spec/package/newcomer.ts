import { expect } from 'chai';
import fs from 'node:fs';
import path from 'node:path';
import { blocksOfMarkdown } from '../../lib/doctest/markdown.js';
import { MOCHA, type Project, REPOSITORY } from '../support/packed-project.js';

const TYPED_USE = `
  import { createScope, FileDouble, patchStat } from 'file-doubles';
  import { describeExamples } from 'file-doubles/doctest';

  const scope = createScope();
  const size: number = new FileDouble('/a.txt', 'text').register(scope).buffer.readUInt8(0);
  const called: boolean = patchStat(scope).statSync.calledWith('/a.txt');
  // @ts-expect-error -- a stub whose type was lost would have every member
  patchStat(scope).statSync.noSuchMember;
  // @ts-expect-error -- a path is not a number
  describeExamples(1);
  scope[Symbol.dispose]();
`;

/** Type-checks files with this repository's compiler, the declarations of every package included. */
export function compile(project: Project, files: Record<string, string>, ...flags: string[]) {
  const tsc = require.resolve('typescript/bin/tsc');
  const options = ['--noEmit', '--strict', '--skipLibCheck', 'false', '--target', 'es2022', ...flags];
  project.write(files).check(process.execPath, tsc, ...options, ...Object.keys(files));
}

/** What must work in a project that has installed the package, mocha and chai, however it did so. */
export function itServesANewcomer(getProject: () => Project) {
  it("passes the README's first example, pasted into a spec", function () {
    const [example] = blocksOfMarkdown(fs.readFileSync(path.join(REPOSITORY, 'README.md'), 'utf8'));
    const project = getProject().write({ 'test/first.spec.mjs': example.code });
    expect(project.check(process.execPath, MOCHA)).to.match(/\b[1-9]\d* passing/);
  });

  it('gives require and import the same exports, without a warning', function () {
    const project = getProject().write({
      'load.mjs': `
        import assert from 'node:assert';
        import { createRequire } from 'node:module';
        for (const entry of ['file-doubles', 'file-doubles/chai', 'file-doubles/doctest']) {
          const imported = await import(entry);
          for (const [name, value] of Object.entries(createRequire(import.meta.url)(entry))) {
            assert.equal(imported[name], value, name);
            if (typeof value === 'function') assert.equal(value.name, name);
            console.log(name);
          }
        }`,
    });
    const { status, stdout, stderr } = project.run(process.execPath, 'load.mjs');
    expect({ status, stderr }).to.deep.equal({ status: 0, stderr: '' });
    expect(stdout.split('\n')).to.include.members(['FileDouble', 'chaiFileDoubles', 'describeExamples']);
  });

  it('has types for require and for import', function () {
    compile(getProject(), { 'use.cts': TYPED_USE, 'use.mts': TYPED_USE }, '--module', 'node16');
  });
}
