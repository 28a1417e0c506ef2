import { expect } from 'chai';
import { Content } from '../../lib/content/content.js';

const PIB = 2 ** 50;

/** `text` 2⁴⁰ times over, as that many segments. */
function doubled(text) {
  const content = Content.from(text);
  for (let count = 0; count < 40; count++) content.append(content);
  return content;
}

// A scan of a pebibyte would take days, so each case of that size also shows that there is no scan.
describe('searching a Content', function () {
  it('finds a match across every kind of border', function () {
    const content = Content.repeat('ab', PIB)
      .append('c')
      .append(Content.zeros(1))
      .append(Content.generate(1, () => 'd'))
      .append(Content.random('1P', 5));
    const needle = Buffer.concat([Buffer.from('abc\0d'), Content.random(3, 5).slice()]);
    expect(content.indexOf(needle)).to.equal(PIB - 2);
  });

  it('rules out repeats and zeros', function () {
    expect(Content.repeat('spam ', '1P').append(Content.zeros('1P')).indexOf('spam ham')).to.equal(-1);
  });

  it('finds a needle that wraps around the pattern many times', function () {
    expect(Content.repeat('abc', '1P').indexOf('cab'.repeat(500), 3e12)).to.equal(3e12 + 2);
  });

  it('does not match past the end of a repeat', function () {
    expect(Content.repeat('abc', 5).indexOf('abc', 1)).to.equal(-1);
  });

  it('finds a match wherever it lies among the pieces of a scan', function () {
    for (let at = 240; at < 800; at++) {
      expect(Content.from('needle'.padStart(at + 6).padEnd(2000)).indexOf('needle')).to.equal(at);
    }
  });

  it('searches a shared part once', function () {
    expect(doubled('ab').append('c').indexOf('bc')).to.equal(2 ** 41 - 1);
  });

  it('treats the empty needle and negative offsets as a Buffer does', function () {
    for (const needle of ['', 'a', 'x']) {
      for (const from of [0, 1, -1, -9, 9]) {
        expect(Content.from('aba').indexOf(needle, from)).to.equal(Buffer.from('aba').indexOf(needle, from));
      }
    }
    expect([...Content.from('ab').indexesOf('')]).to.deep.equal([0, 1, 2]);
  });

  it('gives overlapping matches, as they are asked for', function () {
    const [first, second] = Content.repeat('a', '1P').indexesOf(Content.from('aa'), '1k');
    expect([first, second]).to.deep.equal([1024, 1025]);
  });
});

describe('the lines of a Content', function () {
  it('keep their endings, and the last may have none', function () {
    expect(Array.from(Content.from('a\r\n\nb').lines(), String)).to.deep.equal(['a\r\n', '\n', 'b']);
    expect([...new Content().lines()]).to.deep.equal([]);
  });

  it('are read from an offset, as they are asked for', function () {
    const [first, second] = Content.repeat('one\n', '1P').lines(2 ** 40 + 1);
    expect(`${first}${second}`).to.equal('ne\none\n');
  });

  it('are deleted by the trillion', function () {
    const content = Content.repeat('a\nbb\n', 5e13).append('end');
    expect(content.deleteLines(2, 2e13 - 2).toString()).to.equal('a\nbb\nend');
  });

  it('are counted once in a shared part', function () {
    expect(String(doubled('a\n').deleteLines(0, 2 ** 40 - 1))).to.equal('a\n');
  });

  it('are deleted across a repeat that has no newline', function () {
    expect(Content.zeros('1P').append('\nrest').deleteLines(0).toString()).to.equal('rest');
  });

  it('are deleted to the end if there are too few', function () {
    for (const count of [3, Infinity]) expect(String(Content.from('a\nbbb\nc').deleteLines(2, count))).to.equal('a\n');
  });
});
