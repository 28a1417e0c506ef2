import { expect } from 'chai';
import { Content } from '../../lib/content/content.js';
import { getMemoryLimit, MemoryLimitError, setMemoryLimit } from '../../lib/content/memory-limit.js';

describe('the memory limit', function () {
  let original;

  beforeEach(function () {
    original = getMemoryLimit();
  });

  afterEach(function () {
    setMemoryLimit(original);
  });

  it('is 1 GB, and its error gives the size, the limit and the cure', function () {
    expect(() => Content.zeros('10G').slice())
      .to.throw(MemoryLimitError)
      .that.includes({
        name: 'MemoryLimitError',
        code: 'ERR_MEMORY_LIMIT',
        size: 10 * 2 ** 30,
        limit: 1e9,
        message:
          'Cannot hold 10737418240 bytes (10 GiB) in memory: the limit is 1000000000 bytes (1 GB). ' +
          'Read a range or a stream instead, or raise the limit with setMemoryLimit(size).',
      });
  });

  const builders = {
    slice: (content) => content.slice(),
    toString: (content) => content.toString(),
    read: (content) => content.cursor().read(),
    readLine: (content) => content.cursor().readLine(),
    lines: (content) => [...content.lines()],
    'a needle': (content) => new Content().indexOf(content),
    'a pattern': (content) => Content.repeat(content, 1),
  };
  for (const [name, build] of Object.entries(builders)) {
    it(`lets ${name} reach it but not pass it`, function () {
      setMemoryLimit('1k');
      expect(() => build(Content.zeros(1024))).not.to.throw();
      expect(() => build(Content.zeros(1025))).to.throw(MemoryLimitError);
      // No buffer of this size can be made, so the check must have come first.
      expect(() => build(Content.zeros(Number.MAX_SAFE_INTEGER))).to.throw(MemoryLimitError);
    });
  }

  it('ends the scan of an endless generated line', function () {
    setMemoryLimit('1k');
    const cursor = Content.generate('1P', (_, length) => 'x'.repeat(length)).cursor();
    expect(() => cursor.readLine()).to.throw(MemoryLimitError);
    expect(cursor.tell()).to.equal(0);
  });

  it('does not stop edits, searches or comparisons', function () {
    setMemoryLimit(0);
    const content = Content.zeros('1T').overwrite('1G', 'mark');
    expect(content.indexOf('mark')).to.equal(2 ** 30);
    expect(content.equals(content.clone())).to.equal(true);
  });

  it('is lifted by Infinity', function () {
    setMemoryLimit(Infinity);
    expect(getMemoryLimit()).to.equal(Infinity);
  });

  it('stays as it was if the new one is no size', function () {
    expect(() => setMemoryLimit('plenty')).to.throw(RangeError, /The memory limit must be .* Received 'plenty'/);
    expect(getMemoryLimit()).to.equal(original);
  });
});
