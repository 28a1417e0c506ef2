import { expect } from 'chai';
import fc from 'fast-check';
import { Content } from '../../lib/content/content.js';

// Few letters make matches and near misses common. The sizes lie on both sides of a page.
const text = fc.string({ unit: fc.constantFrom('a', 'a', 'b', '\n', '\0', 'é'), maxLength: 8 });
const pattern = text.filter((value) => value !== '');
const size = fc.oneof(fc.nat(12), fc.nat(600), fc.nat(20_000));
const place = fc.oneof(fc.nat(20), fc.nat(1_000_000));
const which = fc.nat(2);

const counting = (offset, length) => Buffer.alloc(length).map((_, index) => (offset + index) % 251);

/** Each piece makes `[what Content is given, the same as a Buffer]`. */
const piece = fc.oneof(
  text.map((value) => () => [value, Buffer.from(value)]),
  fc.tuple(pattern, size).map(([unit, length]) => () => [Buffer.alloc(length, unit), Buffer.alloc(length, unit)]),
  fc.tuple(pattern, size).map(([unit, length]) => () => [Content.repeat(unit, length), Buffer.alloc(length, unit)]),
  size.map((length) => () => [Content.zeros(length), Buffer.alloc(length)]),
  size.map((length) => () => [Content.random(length, 7), Content.random(length, 7).slice()]),
  size.map((length) => () => [Content.generate(length, counting), counting(0, length)]),
  which.map((index) => (files) => [files[index].content, files[index].bytes]),
);

const resized = (bytes, length) => Buffer.concat([bytes, Buffer.alloc(Math.max(0, length - bytes.length))], length);
const spliced = (bytes, start, end, middle = Buffer.alloc(0)) =>
  Buffer.concat([resized(bytes, start), middle, bytes.subarray(end)]);
const overwritten = (bytes, at, data) => (data.length === 0 ? bytes : spliced(bytes, at, at + data.length, data));

function linesOf(bytes) {
  return bytes.toString('latin1').match(/[^\n]*\n|[^\n]+/g) ?? [];
}

/** Each action does the same to `file.content` and `file.bytes`, or asks both the same question. */
const actions = {
  append({ file, data, bytes }) {
    file.content.append(data);
    file.bytes = Buffer.concat([file.bytes, bytes]);
  },
  insert({ file, at, data, bytes }) {
    file.content.insert(at, data);
    file.bytes = spliced(file.bytes, at, at, bytes);
  },
  overwrite({ file, at, data, bytes }) {
    file.content.overwrite(at, data);
    file.bytes = overwritten(file.bytes, at, bytes);
  },
  overwritePastTheEnd({ file, length, data, bytes }) {
    actions.overwrite({ file, at: file.bytes.length + length, data, bytes });
  },
  scribble({ file, at, length }) {
    for (let step = 0; step < 12; step++) {
      const bytes = Buffer.from([step, step + 1, step + 2]);
      actions.overwrite({ file, at: at + step * (length % 50), data: bytes, bytes });
    }
  },
  writeText({ file, at, length, word }) {
    const position = length % 2 ? at : file.bytes.length;
    file.content.overwrite(position, word);
    file.bytes = overwritten(file.bytes, position, Buffer.from(word));
  },
  delete({ file, at, length }) {
    file.content.delete(at, at + length);
    file.bytes = spliced(file.bytes, at, at + length);
  },
  deleteLines({ file, at, length }) {
    file.content.deleteLines(at, length);
    const removed = linesOf(file.bytes.subarray(at)).slice(0, length).join('');
    file.bytes = spliced(file.bytes, at, at + removed.length);
  },
  truncate({ file, length }) {
    file.content.truncate(length);
    file.bytes = resized(file.bytes, length);
  },
  clone({ file, other }) {
    Object.assign(other, { content: file.content.clone(), bytes: file.bytes });
  },
  readInto({ file, at, length }) {
    const target = Buffer.alloc(length + 6, 0xee);
    const expected = Buffer.from(target);
    const count = file.bytes.subarray(at, at + length).copy(expected, 3);
    expect(file.content.readInto(target, 3, length, at)).to.equal(count);
    expect(target.equals(expected)).to.equal(true);
  },
  findWord({ file, at, word }) {
    expect(file.content.indexOf(word, at)).to.equal(file.bytes.indexOf(word, at));
  },
  findExcerpt({ file, at, length }) {
    const needle = file.bytes.subarray(at, at + (length % 700) + 1);
    if (needle.length === 0) return;
    const matches = file.content.indexesOf(needle);
    for (let found = -1, count = 0; count < 30; count++) {
      found = file.bytes.indexOf(needle, found + 1);
      expect(matches.next().value ?? -1).to.equal(found);
      if (found < 0) break;
    }
  },
  lines({ file, at }) {
    const from = Math.max(at, file.bytes.length - 2000);
    const lines = Array.from(file.content.lines(from), (line) => line.toString('latin1'));
    expect(lines).to.deep.equal(linesOf(file.bytes.subarray(from)));
  },
  equals({ file, other, at }) {
    expect(file.content.equals(other.content)).to.equal(file.bytes.equals(other.bytes));
    expect(file.content.equals(file.bytes)).to.equal(true);
    expect(file.content.equals(file.content.clone().overwrite(at, 'a'))).to.equal(file.bytes[at] === 0x61);
  },
};

const step = fc.record({
  action: fc.constantFrom(...Object.keys(actions)),
  target: which,
  second: which,
  place,
  length: size,
  word: text,
  piece,
});

describe('Content beside a plain Buffer', function () {
  it('agrees after any run of edits, and so do its clones', function () {
    const property = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
      const files = [0, 1, 2].map(() => ({ content: new Content(), bytes: Buffer.alloc(0) }));
      for (const { action, target, second, place, length, word, piece } of steps) {
        const file = files[target];
        const [data, bytes] = piece(files);
        actions[action]({ file, other: files[second], at: place % (file.bytes.length + 1), length, word, data, bytes });
        for (const { content, bytes } of files) expect(content.slice().equals(bytes), action).to.equal(true);
      }
    });
    fc.assert(property, { seed: 4, numRuns: 400 });
  });
});
