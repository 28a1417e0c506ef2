import { expect } from 'chai';
import { describeExamples } from 'file-doubles/doctest';
import Mocha from 'mocha';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** A Markdown file of TypeScript blocks. The first block's code starts on line 2. */
export const markdown = (...blocks) => blocks.map((code) => '```ts\n' + code + '\n```\n').join('\n');

export async function inFolder(files, use) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'doctest spec-')));
  try {
    for (const [name, content] of Object.entries<any>(files)) {
      fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
      fs.writeFileSync(path.join(folder, name), content);
    }
    return await use(folder);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

/** Runs what `declare` declares in a mocha of its own, out of sight of the one that runs the specs. */
export async function runMocha(declare, options = {}) {
  const mocha = new Mocha({ reporter: function silent() {} as any, ...options });
  const bdd = {};
  mocha.suite.emit('pre-require', bdd, 'inner.spec.js', mocha);
  const outerGlobals = Object.fromEntries(Object.keys(bdd).map((name) => [name, globalThis[name]]));
  const outerListeners = process.listeners('uncaughtException');
  const result = { passed: [], pending: [], errors: [] };
  Object.assign(globalThis, bdd);
  process.removeAllListeners('uncaughtException');
  try {
    declare();
    await new Promise((resolve) =>
      mocha
        .run(resolve)
        .on('pass', (test) => result.passed.push(test.titlePath().slice(1).join(' > ')))
        .on('pending', (test) => result.pending.push(test.title))
        .on('fail', (_test, error) => result.errors.push(error)),
    );
    expect(globalThis.it, 'the global `it` after the run').to.equal(bdd['it']);
    return result;
  } finally {
    mocha.dispose();
    Object.assign(globalThis, outerGlobals);
    for (const listener of outerListeners) process.on('uncaughtException', listener);
  }
}

/** Runs the examples of the first of `files`, or of one Markdown text. Messages lose the temporary folder's path. */
export function run(files, options?, mochaOptions?) {
  if (typeof files === 'string') files = { 'doc.md': files };
  return inFolder(files, async (folder) => {
    const file = path.join(folder, Object.keys(files)[0]);
    const result = await runMocha(() => describeExamples(file, options), mochaOptions);
    return { ...result, messages: result.errors.map(({ message }) => message.replaceAll(folder + path.sep, '')) };
  });
}

export async function expectPass(files, options?) {
  const result = await run(files, options);
  expect(result.messages).to.deep.equal([]);
  expect(result.passed).to.not.be.empty;
  return result;
}

export async function expectFailure(files, start, options?) {
  const result = await run(files, options);
  expect(result.messages.map((message) => message.slice(0, start.length))).to.deep.equal([start]);
  return result;
}
