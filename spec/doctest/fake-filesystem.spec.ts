import { expect } from 'chai';
import { describeExamples } from 'file-doubles/doctest';
import fs from 'node:fs';
import path from 'node:path';
import { expectFailure, expectPass, inFolder, markdown, runMocha } from './harness.js';

describe('describeExamples with fakeFilesystem', function () {
  const options = { fakeFilesystem: true, globals: { fs } };

  it('hides the disk, which examples see without it', async function () {
    const text = markdown('fs.existsSync(__filename); // => false');
    await expectPass(text, options);
    await expectFailure(text, 'doc.md:2: expected false, but got true', { ...options, fakeFilesystem: false });
  });

  it('keeps files from one block of a Markdown file to the next', function () {
    return expectPass(markdown("fs.mkdirSync('made');", "fs.existsSync('made'); // => true"), options);
  });

  it('starts afresh for each Markdown file and each @example, and writes nothing', function () {
    const code = 'fs.mkdirSync(`${__dirname}/made`, { recursive: true }) !== undefined; // => true';
    const files = { 'a.md': markdown(code), 'b.md': markdown(code), 'c.js': `/** @example ${code} */\n`.repeat(2) };
    return inFolder(files, async (folder) => {
      const { passed, errors } = await runMocha(() => describeExamples(folder, options));
      expect(errors).to.deep.equal([]);
      expect(passed).to.have.length(4);
      expect(fs.existsSync(path.join(folder, 'made'))).to.equal(false);
    });
  });

  it('takes the options of FakeFilesystem', function () {
    const fakeFilesystem = { tree: { etc: { motd: 'hello' } } };
    return expectPass(markdown("fs.readFileSync('/etc/motd', 'utf8'); // => 'hello'"), { ...options, fakeFilesystem });
  });

  it('still loads the modules that an example imports', function () {
    const code = "import { a } from './a.mjs';\nimport { b } from './b.js';\na + b + require('./c.json'); // => 6";
    const modules = { 'a.mjs': 'export const a = 1;', 'b.ts': 'export const b: number = 2;', 'c.json': '3' };
    return expectPass({ 'doc.md': markdown(code), ...modules }, options);
  });

  it('gives the disk back after an example fails', async function () {
    await expectFailure(markdown("fs.readFileSync('/none');"), 'doc.md:2: Error: ENOENT', options);
    expect(fs.existsSync(__filename)).to.equal(true);
  });
});
