import { expect } from 'chai';
import fs from 'node:fs';
import timers from 'node:timers';
import sinon from 'sinon';
import { linkParts } from '../../lib/intercept/parts.js';
import { useRealFolder } from './support/real-folder.js';

describe('linkParts', function () {
  const { at } = useRealFolder({ 'part.js': 'module.exports = (exports) => (exports.file = __filename);' });
  /** Parts as in a bundle, where they have no files. */
  const bundled = (parts) => Object.fromEntries(Object.entries(parts).map(([name, read]) => [name, [at(name), read]]));

  afterEach(() => sinon.restore());

  it('runs a part once, when one of its exports is first used', function () {
    const ran = [];
    const link = linkParts(
      bundled({
        outer: () => (exports, require) => {
          const inner = require('inner');
          ran.push('outer');
          exports.total = () => inner.one + require('builtin').two;
        },
        inner: () => (exports) => {
          ran.push('inner');
          exports.one = 1;
        },
      }),
      { builtin: { two: 2 } },
    );
    const outer = link('outer');
    expect(ran).to.deep.equal([]);
    const { total } = outer;
    expect(ran).to.deep.equal(['outer']);
    expect([total(), outer.total(), outer.missing]).to.deep.equal([3, 3, undefined]);
    expect(ran).to.deep.equal(['outer', 'inner']);
  });

  it("hides a test's stubs meanwhile, and puts them back", function () {
    const look = () => [fs.readFileSync, timers.setImmediate, process.platform];
    const genuine = look();
    const link = linkParts(bundled({ part: () => (exports) => (exports.seen = look()) }), {});
    const stubs = [sinon.stub(fs, 'readFileSync'), sinon.stub(timers, 'setImmediate'), 'aix'];
    sinon.stub(process, 'platform').value('aix');
    const [seen, after] = [link('part').seen, look()];
    sinon.restore();
    expect(seen).to.deep.equal(genuine);
    expect(after).to.deep.equal(stubs);
  });

  it('tries again after a part could not be read', function () {
    const read = sinon.stub().returns((exports) => (exports.value = 1));
    read.onFirstCall().throws(new Error('too many open files'));
    const part = linkParts(bundled({ part: read }), {})('part');
    const stub = sinon.stub(fs, 'statSync');
    expect(() => part.value).to.throw('too many open files');
    expect(fs.statSync).to.equal(stub);
    expect(part.value).to.equal(1);
  });

  it('reads every file with the first part, and leaves require alone', function () {
    const source = [at('part.js'), () => expect.fail('it was required')];
    const link = linkParts({ first: source, second: source }, {});
    expect(link('first').file).to.equal(at('part.js'));
    fs.unlinkSync(at('part.js'));
    expect(link('second').file).to.equal(at('part.js'));
  });
});
