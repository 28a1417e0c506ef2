import { assert, expect } from 'chai';
import { DirectoryDouble, FileDouble, scopeOf } from 'file-doubles';
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { failureOf, messageOf } from './harness.js';

describe('chaiFileDoubles', function () {
  let file, directory;

  beforeEach(function () {
    file = new FileDouble('/data/a.txt', 'a').register(this);
    directory = new DirectoryDouble('/site').register(this);
  });

  it("leaves chai's own words as they were for other subjects", function () {
    expect(0).to.exist;
    expect(null).not.to.exist;
    expect([]).to.be.empty;
    expect('abc').to.include('b').and.not.be.empty;
    expect([1, 2]).to.include.members([2]);
    expect([{ a: 1 }]).to.deep.include({ a: 1 });
    expect({ a: 1, b: 2 }).to.contain.keys('a');
    assert.include([1], 1);
    expect(messageOf(() => expect([1]).to.include(2, 'note'))).to.equal('note: expected [ 1 ] to include 2');
    expect(messageOf(() => expect('a').to.be.empty)).to.equal("expected 'a' to be empty");
    expect(messageOf(() => expect(undefined).to.exist)).to.equal('expected undefined to exist');
  });

  it("leaves chai's own words for the properties of a double", function () {
    expect(file).to.include.keys(Object.keys(file)).and.have.property('size', 1);
  });

  it('leaves a name that another plugin took to that plugin, for other subjects', function () {
    const script = `
      const { expect, use, Assertion } = require('chai');
      Assertion.addMethod('content', (text) => console.log('the other plugin got', text));
      use(require('./lib/chai/index.ts').chaiFileDoubles);
      expect('/a/path').to.have.content('this');
      expect(require('./lib/index.ts').Content.from('not this')).to.have.content('not this');
    `;
    const options = { cwd: path.join(__dirname, '../..'), encoding: 'utf8', stdio: 'pipe' };
    expect(execFileSync(process.execPath, ['--require', 'tsx/cjs', '--eval', script], options)).to.equal(
      'the other plugin got this\n',
    );
  });

  it('lets include relax only the assertion that follows it', function () {
    file.setContent('ab');
    expect(messageOf(() => expect(file).to.include('a').and.have.content('b'))).to.include("to have content 'b'");
    expect(messageOf(() => expect(file).to.include.content('a').and.content('b'))).to.include("to have content 'b'");
  });

  it('keeps the message given to expect', function () {
    expect(messageOf(() => expect(file, 'after saving').to.be.empty)).to.match(/^after saving: expected \/data/);
  });

  it('starts the stack at the test', function () {
    const frames = failureOf(() => expect(file).to.have.content('b')).stack.split('\n');
    expect(frames[1]).to.include('plugin.spec.ts');
  });

  const misuses = [
    [() => expect('/data/a.txt').not.to.have.content('a'), "needs a FileDouble or a Content. Received '/data/a.txt'."],
    [() => expect(file).not.to.have.tree({}), 'The tree assertion needs a DirectoryDouble.'],
    [() => expect(file).not.to.have.changed(), 'The changed assertion needs a DirectoryDouble.'],
    [() => expect(null).not.to.have.been.read(), 'needs a FileDouble, DirectoryDouble or SymlinkDouble.'],
    [() => expect(undefined).not.to.have.openFiles(), 'needs a Scope, such as scopeOf(this).'],
    [() => expect(file).not.to.have.content(/a/), 'needs text, bytes or a Content to compare with. Received /a/.'],
    [() => expect(file).not.to.have.received(), "needs an operation, such as 'open'."],
    [() => expect(file).not.to.have.received('open', '1'), 'needs a whole number of calls.'],
    [() => expect(file).not.to.have.been.read({ most: 1 }), 'needs a size, or { atMost: size }.'],
    [() => expect(directory).not.to.have.tree(), 'needs a tree'],
    [() => expect(directory).not.to.include('a.txt'), 'needs a tree'],
    [() => expect(directory).not.to.have.changed({ deleted: [] }), 'with any of added, modified and removed.'],
    [() => expect(directory).not.to.have.changed({ added: 'a' }), 'The changed assertion needs an array of paths.'],
    [(scope) => expect(scope).not.to.have.openFiles(1), 'The openFiles assertion needs an array of paths.'],
  ];
  for (const [misuse, message] of misuses) {
    it(`says, even when negated, "${message}"`, function () {
      expect(() => misuse(scopeOf(this))).to.throw(TypeError, message);
    });
  }
});
