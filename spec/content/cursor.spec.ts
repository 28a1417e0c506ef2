import { expect } from 'chai';
import { Content } from '../../lib/content/content.js';

describe('a cursor', function () {
  let content, cursor;

  beforeEach(function () {
    content = Content.from('one\ntwo\nthree');
    cursor = content.cursor();
  });

  it('reads bytes, lines and the rest, and then nothing', function () {
    const reads = [cursor.read(2), cursor.readLine(), cursor.read(), cursor.read(1), cursor.readLine()];
    expect(reads.map(String)).to.deep.equal(['on', 'e\n', 'two\nthree', '', '']);
    expect(cursor.tell()).to.equal(13);
  });

  it('seeks from the start, the position and the end', function () {
    expect(cursor.seek('1k').tell()).to.equal(1024);
    expect(cursor.seek(-24, 'current').tell()).to.equal(1000);
    expect(cursor.seek(-5, 'end').read().toString()).to.equal('three');
  });

  it('stays put when it reads past the end', function () {
    expect(cursor.seek(99).read(5)).to.have.length(0);
    expect(cursor.readLine()).to.have.length(0);
    expect(cursor.tell()).to.equal(99);
  });

  it('writes over what is there, and moves by bytes', function () {
    expect(cursor.seek(4).write('é').write(Content.repeat('!', 2)).tell()).to.equal(8);
    expect(content.toString()).to.equal('one\né!!three');
  });

  it('fills a gap with zeros', function () {
    expect(cursor.seek('1T').write('x').seek(-2, 'end').read().toString()).to.equal('\0x');
  });

  it('truncates at the position or at a size, without moving', function () {
    cursor.seek(3).truncate();
    expect(content.toString()).to.equal('one');
    expect(cursor.truncate(1).tell()).to.equal(3);
    expect(content.toString()).to.equal('o');
  });

  it('has its own position, and sees other edits', function () {
    content.cursor().write('ONE');
    expect(cursor.readLine().toString()).to.equal('ONE\n');
  });

  it('refuses a bad move, and stays where it was', function () {
    cursor.seek(2);
    expect(() => cursor.seek(-3, 'current')).to.throw(RangeError, /The position must be .* Received -1/);
    expect(() => cursor.seek(Number.MAX_SAFE_INTEGER, 'end')).to.throw(RangeError, 'The position must be at most');
    expect(() => cursor.seek(0, 2)).to.throw(TypeError, "The origin must be 'start', 'current' or 'end'");
    expect(() => cursor.read(-1)).to.throw(RangeError, 'The length must be');
    expect(cursor.tell()).to.equal(2);
  });
});
