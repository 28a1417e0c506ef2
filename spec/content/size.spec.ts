import { expect } from 'chai';
import { inspect } from 'node:util';
import { formatSize, parseSize } from '../../lib/content/size.js';

describe('sizes', function () {
  const accepted = [
    [0, 0],
    [Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER],
    ['9007199254740991', Number.MAX_SAFE_INTEGER],
    ['512', 512],
    ['512B', 512],
    ['1 byte', 1],
    ['2.0 bytes', 2],
    ['1.5k', 1536],
    ['.5M', 524_288],
    ['10G', 10_737_418_240],
    ['10Gi', 10_737_418_240],
    ['10 GiB', 10_737_418_240],
    [' 10gib ', 10_737_418_240],
    ['10gb', 10_000_000_000],
    ['1.1kB', 1100],
    ['0.001k', 2],
    ['2T', 2 ** 41],
    ['7P', 7 * 2 ** 50],
    ['0.009EB', 9e15],
  ];
  for (const [size, bytes] of accepted) {
    it(`reads ${inspect(size)} as ${bytes}`, function () {
      expect(parseSize(size)).to.equal(bytes);
    });
  }

  it('reads -0 as 0', function () {
    expect(Object.is(parseSize(-0), 0)).to.equal(true);
  });

  for (const size of [-1, 1.5, NaN, '', 'G', '1.5', '1.', '-1k', '1e3', '0x10', '1,000', '10 gigs', '1k 2']) {
    it(`refuses ${inspect(size)} by name`, function () {
      expect(() => parseSize(size, 'capacity'))
        .to.throw(RangeError, 'The capacity must be a whole number of bytes')
        .with.property('message')
        .that.includes(`Received ${inspect(size)}.`);
    });
  }

  for (const size of [undefined, null, true, 10n, [1], { size: 1 }]) {
    it(`refuses the type of ${inspect(size)}`, function () {
      expect(() => parseSize(size)).to.throw(TypeError, `Received ${inspect(size)}.`);
    });
  }

  for (const size of [2 ** 53, Infinity, '8P', '9007199254740992']) {
    it(`refuses ${inspect(size)} as too large`, function () {
      expect(() => parseSize(size)).to.throw(RangeError, 'at most 9007199254740991 bytes');
    });
  }

  it('are written in the unit that divides them evenly', function () {
    const sizes = [0, 999, 1000, 1001, 1024, 1536, 1e9, 10 * 2 ** 30, 1_234_567, Number.MAX_SAFE_INTEGER];
    expect(sizes.map(formatSize).join(', ')).to.equal(
      '0 B, 999 B, 1000 B, 1001 B, 1 KiB, 1.5 KiB, 1 GB, 10 GiB, 1.18 MiB, 8 PiB',
    );
  });
});
