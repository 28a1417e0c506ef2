import { expect } from 'chai';
import { expectFailure, expectPass, markdown } from './harness.js';

describe('doctest markers', function () {
  describe('// =>', function () {
    // Each runs twice: with 2 for VALUE it passes, and with 3 it fails at the marker's line.
    for (const [name, code] of Object.entries({
      'after an expression': '1 + 1; // => VALUE',
      'without spaces or a semicolon': '1 + 1 //=>VALUE',
      'before a line that starts with a semicolon': '1 + 1 // => VALUE\n;[1].length',
      'on the next line': '1 + 1; // a remark\n// => VALUE',
      'in a block comment': '1 + 1; /* => VALUE */',
      'with a remark': '1 + 1; // => VALUE; // a remark',
      'over several lines':
        '({ a: [2], b: `x\ny` });\n// => {\n//   a: [VALUE], // two\n//   b: `x\n// y`,\n// }\n// A remark.',
      'with the value below it': '1 + 1;\n// =>\n// VALUE',
      'after a declaration': 'const a = 1, b: number = 2; // => VALUE',
      'after destructuring': 'const [a] = [2]; // => [VALUE]',
      'after an export': 'export const a = 2; // => VALUE',
      'after a return': '(() => {\n  return 2; // => VALUE\n})();',
      'after an await': 'await Promise.resolve(2); // => VALUE',
      'after a cast': '2 as number; // => VALUE\ntype Unused = 1;',
      'after console.log': 'const console = { log() {} };\nconsole.log(2); // => VALUE',
      'after a statement of several lines': '[1, 2]\n  .map((n) => n)\n  .at(-1); // => VALUE',
      'in a loop': 'for (const n of [1, 2]) n * 2; // => n * VALUE',
      'in an if with an else': 'if (true) 2; // => VALUE\nelse 0;',
      'in a callback': '[2].forEach((n) => {\n  n; // => VALUE\n});',
      'in a callback that is not awaited': 'setTimeout(() => {\n  2; // => VALUE\n}, 20);',
      'in a test': "it('checks', function () {\n  2; // => VALUE\n});",
      'whose failure is caught': 'try {\n  2; // => VALUE\n} catch {}',
      'whose failure a test catches': "it('hides', function () {\n  try {\n    2; // => VALUE\n  } catch {}\n});",
      'with built-in classes': 'new Map([[1, Buffer.of(2)]]); // => new Map([[1, Buffer.of(VALUE)]])',
      'with text that looks like code': '"`${a}`\\"); */ $& 2"; // => \'`${a}`"); */ $& VALUE\'',
    })) {
      it(`checks ${name}`, async function () {
        const line = code.split('\n').findIndex((text) => /\/[/*] ?=>/.test(text)) + 2;
        await expectPass(markdown(code.replace('VALUE', '2')));
        await expectFailure(markdown(code.replace('VALUE', '3')), `doc.md:${line}: expected`);
      });
    }

    it('gives both values, for the message and for a diff', async function () {
      const { errors } = await expectFailure(markdown("[1]; // => ['1']"), "doc.md:2: expected [ '1' ], but got [ 1 ]");
      expect(errors[0]).to.deep.include({ actual: [1], expected: ['1'] });
    });

    it('evaluates the statement once, and keeps its value', async function () {
      await expectPass(markdown('let n = 0;\nconst first = ++n; // => 1\n[first, n]; // => [1, 1]'));
    });

    it('is no marker inside a string, a template or a pattern', async function () {
      await expectPass(markdown("'a // => 1';\n`\n// => 2\n// throws\n`;\n/[// => 3]/;"));
    });

    it('suggests await for a promise', async function () {
      const { messages } = await expectFailure(markdown('Promise.resolve(1); // => 1'), 'doc.md:2: expected 1');
      expect(messages[0]).to.include('Is an await missing?');
    });

    for (const value of ['', 'two words', '1,200', '1); process.exit(1', '{ a: 1']) {
      it(`refuses "${value}" as a value`, async function () {
        await expectFailure(
          markdown(`1; // => ${value}`),
          `doc.md:2: "// => ${value}" is not one JavaScript expression`,
        );
      });
    }

    it('says when the value cannot be evaluated', async function () {
      await expectFailure(markdown("'a'; // => a"), 'doc.md:2: cannot evaluate "// => a": ReferenceError');
    });
  });

  describe('// throws', function () {
    const thrower = `class Odd extends RangeError { code = 'E_ODD' }\nconst fail = () => { throw new Odd('7 is not a "TypeError" (yet)'); };`;

    for (const expected of [
      ...['', '…', 'E_ODD', 'RangeError', 'Odd', 'Error', 'is not', "'is not'", '"TypeError"', '(yet)', '/^\\d IS/i'],
      ...['/^RangeError: 7/', 'RangeError: 7 is', 'E_ODD /yet/', 'RangeError E_ODD: 7 … yet', '7 is...'],
    ]) {
      it(`accepts "${expected}"`, () => expectPass(markdown(thrower, `fail(); // throws ${expected}`)));
    }

    for (const expected of ['ENOENT', 'TypeError', 'RangeError: 8', 'SyntaxError: 7 is', '/^is/', 'yet … 7', "'8'"]) {
      it(`rejects "${expected}"`, function () {
        const message = `doc.md:7: expected it to throw ${expected}, but it threw RangeError: 7 is`;
        return expectFailure(markdown(thrower, `fail(); // throws ${expected}`), message);
      });
    }

    for (const code of [
      "await Promise.reject(new Error('no')); // throws no",
      "throw 'text'; // throws text",
      'throw { code: 7 }; // throws code: 7',
      'const { a } = null; // throws TypeError',
      'for (const n of [1]) {\n  n.a.b;\n}\n// throws: TypeError',
      '(() => {\n  return null.a; // throws TypeError\n})();',
      'null.a; // Throws TypeError',
      '1;\n// Throws are what this sentence is about.',
    ]) {
      it(`goes on after ${JSON.stringify(code)}`, () => expectPass(markdown(`${code}\n1; // => 1`)));
    }

    for (const code of ['1; // throws', 'const a = 1; // throws']) {
      it(`fails "${code}"`, () =>
        expectFailure(markdown(code), 'doc.md:2: expected it to throw, but nothing was thrown'));
    }

    it('suggests await for a promise', async function () {
      const message = 'doc.md:2: expected it to throw no, but it returned a promise. Is an await missing?';
      await expectFailure(markdown("Promise.reject(new Error('no')); // throws no"), message);
    });
  });

  describe('that check nothing', function () {
    for (const [code, start] of [
      ['// => 1', 'doc.md:2: "// =>" is attached to nothing'],
      ['1;\n\n// => 1', 'doc.md:4: "// =>" is attached to nothing'],
      ['1; // => 1\n// => 2', 'doc.md:3: "// =>" is attached to nothing'],
      ['[\n  1, // => 1\n];', 'doc.md:3: "// =>" is attached to nothing'],
      ['let a; // => undefined', 'doc.md:2: "// =>" is attached to nothing'],
      ['function f() {} // throws', 'doc.md:2: "// throws" is attached to nothing'],
      ['interface A {\n  a: 1; // => 1\n}', 'doc.md:3: this marker is inside a type'],
      ['if (false) 1; // => 1', 'doc.md:2: "// =>" was never reached'],
      ['function f() {\n  f(); // throws\n}', 'doc.md:3: "// throws" was never reached'],
      ["it('leaves', function () {\n  return;\n  1; // => 1\n});", 'doc.md:4: "// =>" was never reached'],
    ]) {
      it(`fail ${JSON.stringify(code)}`, () => expectFailure(markdown(code), start));
    }

    it('are all listed', async function () {
      const { messages } = await expectFailure(markdown('if (0) 1; // => 1\nif (0) 2; // => 2'), 'doc.md:2:');
      expect(messages[0]).to.include('doc.md:3:');
    });

    it('may be reached from a later block', function () {
      return expectPass(markdown('function f(n) {\n  n; // => 1\n}', 'f(1);'));
    });
  });
});
