import { expect } from 'chai';
import { expectFailure, expectPass, markdown, run } from './harness.js';

describe('doctest blocks', function () {
  describe('share', function () {
    it('every kind of declaration', async function () {
      const first = `const { a, b: [c = 3, , ...d], ...e } = { a: 1, b: [undefined, 0, 4], f: 5 };
        for (var i = 0; i < 2; i++);
        function f(): number { return 6; }
        export class K { constructor(readonly n: number) {} }
        export default function g() { return 8; }
        enum Colour { Red = 9 }
        export { a };`;
      const second = '[a, c, d, e, i, f(), new K(7).n, g(), Colour.Red]; // => [1, 3, [4], { f: 5 }, 2, 6, 7, 8, 9]';
      await expectPass(markdown(first, 'export default { a }', second));
    });

    it('variables, not copies', async function () {
      await expectPass(
        markdown('let n = 1;\nconst read = () => n, bump = () => n++;', 'n = 5;\nread(); // => 5\nbump();\nn; // => 6'),
      );
    });

    it('a name that is declared again only from there on', async function () {
      await expectPass(
        markdown('const n = 1, old = () => n;', 'const n = 2;', '[old(), n]; // => [1, 2]\nn = 3; // throws TypeError'),
      );
    });

    it('nothing from inner scopes, and nothing with other files', async function () {
      await expectPass(
        markdown(
          'const mine = 1;\n{ let inner; }\n(() => { var local; })();',
          'inner; // throws ReferenceError\nlocal; // throws ReferenceError',
        ),
      );
      await expectPass(
        markdown('mine; // throws ReferenceError\nundeclared = 1; // throws ReferenceError\nthis; // => undefined'),
      );
    });

    it('the globals option', () => expectPass(markdown('answer; // => 42'), { globals: { answer: 42 } }));
  });

  describe('import', function () {
    const modules = {
      'sub/counter.mjs': 'export let count = 0; export const bump = () => count++; export default "main";',
      'sub/slow.mjs': 'export default await Promise.resolve(1);',
      'sub/typed.ts': 'export interface Shape {}\nexport const sides: number = 4;',
      'sub/data.json': '{ "a": 1 }',
      'node_modules/esm-only/package.json': '{ "type": "module", "exports": { "import": "./index.js" } }',
      'node_modules/esm-only/index.js': 'export const kind = "esm";',
      'node_modules/opaque/index.js': 'module.exports = Object.fromEntries([["hidden", 1]]);',
      'node_modules/compiled/index.js': 'exports.__esModule = true; exports.default = 1;',
    };
    const withModules = (...blocks) => ({ 'sub/doc.md': markdown(...blocks), ...modules });

    for (const [name, ...blocks] of [
      [
        'live bindings',
        "import main, { count, bump as up } from './counter.mjs';",
        "up();\n[main, count]; // => ['main', 1]",
      ],
      [
        'before the rest of the block',
        "path.sep; // => sep\nimport * as path from 'node:path';\nimport { sep } from 'path';",
      ],
      [
        'TypeScript and its types',
        "import { Shape, sides } from './typed.js';\nimport type { X } from 'none';\nsides; // => 4",
      ],
      ['top-level await', "import one from './slow.mjs';\none; // => 1"],
      ['JSON', "import data from './data.json' with { type: 'json' };\ndata; // => { a: 1 }"],
      ['an ESM-only package', "import { kind } from 'esm-only';\nkind; // => 'esm'"],
      ['any name of a CommonJS package', "import all, { hidden } from 'opaque';\nall; // => { hidden }"],
      ['the default of a compiled package', "import one from 'compiled';\none; // => 1"],
      ['dynamically', "(await import('./counter.mjs')).default; // => 'main'"],
      ['by require', "require('./data.json').a; // => 1"],
      ['its own place', "import.meta.dirname; // => __dirname\nimport.meta.url.endsWith('/sub/doc.md'); // => true"],
    ]) {
      it(name, () => expectPass(withModules(...blocks)));
    }

    it('fails at the line of a missing module', function () {
      return expectFailure(withModules("1;\nimport 'absent';"), "sub/doc.md:3: Error: Cannot find package 'absent'");
    });

    it('fails on a missing export: in TypeScript when it is used, in JavaScript at once', async function () {
      const message = "SyntaxError: 'node:path' has no export named 'nope'";
      await expectFailure(markdown("import { nope } from 'node:path';\nnope;"), `doc.md:3: ${message}`);
      await expectFailure("```js\nimport { nope } from 'node:path';\n```", `doc.md:2: ${message}`);
    });
  });

  describe('fail with the file and line', function () {
    for (const [name, text, start] of [
      ['an exception', markdown('1;', 'if (true) {\n  null.a;\n}'), 'doc.md:7: TypeError: Cannot read'],
      [
        'an exception in an earlier block',
        markdown("const f = () => { throw Error('no'); };", 'f();'),
        'doc.md:2: Error: no',
      ],
      ['a rejection with no stack', markdown("1;\nawait Promise.reject('no');"), "doc.md:3: threw 'no'"],
      [
        'an error from the event loop',
        markdown("1;\nawait require('fs').promises.stat(__filename + '.gone');"),
        'doc.md:3: Error: ENOENT',
      ],
      ['a TypeScript syntax error', markdown('1;\nconst = 1;'), 'doc.md:3: SyntaxError'],
      ['a JavaScript syntax error', '\n```js\nconst a: number = 1;\n```', 'doc.md:3: SyntaxError'],
      ['code that tries to close its wrapper', '```js\n}; {\n```', 'doc.md:2: SyntaxError'],
    ]) {
      it(`on ${name}`, () => expectFailure(text, start));
    }
  });

  describe('with mocha tests', function () {
    const suite = `describe('outer', function () {
      this.timeout(1234);
      before(function () { log.push('before'); this.shared = 1; });
      afterEach('named', () => log.push('afterEach'));
      after(() => log.push('after'));
      it('one', function (done) { log.push([this.shared, this.timeout(), this.test.title]); done(); });
      it.skip('skipped', () => {
        1; // => 2
      });
      describe.skip('off', () => it('inside', () => log.push('wrong')));
    });`;

    it('run them in order, with hooks and context', async function () {
      const check = "log; // => ['before', [1, 1234, 'one'], 'afterEach', 'after']";
      const { passed, pending } = await expectPass(markdown('const log = [];', suite, check));
      expect(passed).to.deep.equal([
        'line 2 > runs',
        'line 6 > runs',
        'line 6 > its tests > outer > one',
        'line 20 > runs',
      ]);
      expect(pending).to.deep.equal(['skipped', 'inside']);
    });

    it('report their failures, and go on', async function () {
      const { errors, passed } = await run(markdown("it('fails', () => { throw new Error('no'); });", '1;'));
      expect(errors).to.have.length(1);
      expect(errors[0].stack).to.include('doc.md:2:');
      expect(passed).to.include('line 6 > runs');
    });

    it('take tests from an imported helper', async function () {
      const { passed } = await expectPass({
        'doc.md': markdown("beforeEach(function () { this.n = 1; });\nrequire('./shared.cjs')();"),
        'shared.cjs': "module.exports = () => it('shared', function () { require('assert').equal(this.n, 1); });",
      });
      expect(passed).to.include('line 2 > its tests > shared');
    });

    it('refuse hooks with no test, .only, and describe with no body', async function () {
      await expectFailure(markdown('before(() => {});'), 'doc.md:2: its hooks and suites have no test');
      await expectFailure(markdown("it.only('a', () => {});"), 'doc.md:2: Error: .only cannot work');
      await expectFailure(markdown("describe('a');"), "doc.md:2: TypeError: describe('a') needs a function");
    });

    it('give mocha its globals back after a timeout', async function () {
      const { messages } = await run(markdown('await new Promise(() => {});'), {}, { timeout: 20 });
      expect(messages.join()).to.include('Timeout');
    });

    it('run the earlier blocks, but not their tests, for one that --grep picks', async function () {
      const text = markdown("const n = 1;\nit('earlier', () => {\n  1; // => 2\n});", 'n; // => 1');
      expect(await run(text, {}, { grep: 'line 9' })).to.deep.include({ passed: ['line 9 > runs'], messages: [] });
    });
  });
});
