import { expect } from 'chai';
import fs from 'node:fs';
import timers from 'node:timers';
import sinon from 'sinon';
import { asAtLoad } from '../../lib/intercept/as-at-load.js';

describe('asAtLoad', function () {
  afterEach(() => sinon.restore());

  it('hides stubs and fake timers meanwhile, and puts them back after a throw', function () {
    const look = () => [fs.readFileSync, timers.setImmediate];
    const genuine = look();
    const stubs = [sinon.stub(fs, 'readFileSync'), sinon.stub(timers, 'setImmediate')];
    const seen = asAtLoad(look);
    expect(() => asAtLoad(() => expect.fail('boom'))).to.throw('boom');
    const after = look();
    sinon.restore();
    expect(seen).to.deep.equal(genuine);
    expect(after).to.deep.equal(stubs);
  });
});
