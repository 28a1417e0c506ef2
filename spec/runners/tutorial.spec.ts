import { expect } from 'chai';
import fs from 'node:fs';
import path from 'node:path';
import { PACK_TIMEOUT, packedProject, REPOSITORY } from '../support/packed-project.js';

const RUNNERS = {
  'node:test': { file: 'a.test.mjs', packages: [], command: ['--test', '--test-reporter=tap'], report: /^# pass 1$/m },
  vitest: {
    file: 'a.test.mjs',
    packages: ['vitest'],
    command: ['node_modules/vitest/vitest.mjs', 'run'],
    report: /Tests.*1 passed/,
  },
  jest: {
    file: 'a.test.js',
    packages: ['jest'],
    command: ['node_modules/jest/bin/jest.js', '--no-watchman'],
    report: /Tests:.*1 passed/,
  },
};

// Mocha cannot run these blocks, so the chapter marks each with its runner.
describe("the tutorial's examples for other runners", function () {
  this.timeout(PACK_TIMEOUT);
  const chapter = fs.readFileSync(path.join(REPOSITORY, 'tutorial/08-other-runners.md'), 'utf8');

  for (const [name, { file, packages, command, report }] of Object.entries(RUNNERS)) {
    it(`pass in ${name}`, function () {
      const [, code] = new RegExp(`\`\`\`js ignore runner=${name}\n(.*?)\`\`\``, 's').exec(chapter);
      const { status, output } = packedProject(packages, { [file]: code }).run(process.execPath, ...command);
      expect(output).to.match(report);
      expect(status).to.equal(0);
    });
  }
});
