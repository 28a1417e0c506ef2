import { expect } from 'chai';
import fs from 'node:fs';
import timers from 'node:timers';
import sinon from 'sinon';
import { linkParts } from '../../lib/intercept/parts.js';

describe('linkParts', function () {
  const { setuid, seteuid } = process;

  afterEach(function () {
    sinon.restore();
    Object.assign(process, { setuid, seteuid });
  });

  it('runs a part once, when one of its exports is first used', function () {
    const ran = [];
    const link = linkParts(
      {
        outer: () => (exports, require) => {
          const inner = require('inner');
          ran.push('outer');
          exports.total = () => inner.one + require('builtin').two;
        },
        inner: () => (exports) => {
          ran.push('inner');
          exports.one = 1;
        },
      },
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
    const link = linkParts({ part: () => (exports) => (exports.seen = look()) }, {});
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
    const part = linkParts({ part: read }, {})('part');
    const stub = sinon.stub(fs, 'statSync');
    expect(() => part.value).to.throw('too many open files');
    expect(fs.statSync).to.equal(stub);
    expect(part.value).to.equal(1);
  });

  for (const name of ['setuid', 'seteuid']) {
    it(`runs every part before root calls ${name}`, function () {
      const events = [];
      sinon.stub(process, 'geteuid').returns(0);
      process[name] = (id) => events.push(id);
      linkParts({ a: () => () => events.push('a'), b: () => () => events.push('b') }, {});
      process[name](1000);
      process[name](0);
      expect(events).to.deep.equal(['a', 'b', 1000, 0]);
    });
  }
});
