import { expect } from 'chai';
import { Content, FileDouble, getMemoryLimit, setMemoryLimit } from 'file-doubles';
import fs from 'node:fs';
import { diffOf, failureOf, messageOf } from './harness.js';

describe('chai assertions on content', function () {
  let file;

  beforeEach(function () {
    file = new FileDouble('/data/a.txt', 'one\ntwo\n').register(this);
  });

  describe('content', function () {
    it('takes text, bytes or a Content, and sees what the code wrote', function () {
      fs.writeFileSync(file.path, 'hi');
      expect(file).to.have.content('hi').and.content(Uint8Array.of(104, 105)).and.content(Content.from('hi'));
      expect(file.content).to.have.content('hi').but.not.content('h');
    });

    it('fails with both texts', function () {
      const assertion = () => expect(file).to.have.content('one\n2\n');
      expect(messageOf(assertion)).to.equal(
        "expected /data/a.txt to have content 'one\\n2\\n', but it has 'one\\ntwo\\n', which differs at byte 4",
      );
      expect(diffOf(assertion)).to.deep.equal({ actual: 'one\ntwo\n', expected: 'one\n2\n' });
    });

    it('fails when negated, with no diff', function () {
      expect(failureOf(() => expect(file).not.to.have.content('one\ntwo\n'))).to.include({
        message: "expected /data/a.txt not to have content 'one\\ntwo\\n'",
        showDiff: false,
      });
    });

    it('tells apart bytes that decode to the same text', function () {
      const assertion = () => expect(file.setContent(Buffer.of(1, 0xfe))).to.have.content(Buffer.of(1, 0xff));
      expect(messageOf(assertion)).to.include('<bytes 01 ff>, but it has <bytes 01 fe>');
      expect(diffOf(assertion)).to.deep.equal({ actual: '0: 01 fe\n', expected: '0: 01 ff\n' });
    });

    it('finds the first difference wherever it is', function () {
      for (let at = 0; at <= 20; at++) {
        const actual = Content.zeros(20);
        expect(messageOf(() => expect(actual).to.have.content(actual.clone().overwrite(at, 'xx')))).to.match(
          new RegExp(`differs at byte ${at}$`),
        );
      }
    });

    it('compares huge files, and shows only the part around the difference', function () {
      file.setContent(Content.repeat('é', '1P').overwrite('1T', 'ab'));
      expect(file).to.have.content(Content.repeat('éé', '1P').overwrite('1T', 'ab'));

      const assertion = () => expect(file).to.have.content(Content.repeat('é', '1P').overwrite('1T', 'aB'));
      const excerpt = (middle) =>
        `[bytes ${2 ** 40 - 127} to ${2 ** 40 + 129} of ${2 ** 50}]\n` +
        `\uFFFD${'é'.repeat(63)}${middle}${'é'.repeat(63)}\uFFFD`;
      expect(messageOf(assertion)).to.include(`differs at byte ${2 ** 40 + 1}`);
      expect(diffOf(assertion)).to.deep.equal({ actual: excerpt('ab'), expected: excerpt('aB') });
    });

    it('shows that a huge file is only shorter', function () {
      const { actual, expected } = diffOf(() => expect(Content.zeros(1e12)).to.have.content(Content.zeros(1e12 + 1)));
      expect(actual).to.match(/^\[bytes 999999999872 to 1000000000000 of 1000000000000\]\n999999999872: 00 00/);
      expect(expected).to.match(/\n1000000000000: 00\n$/);
    });

    it('explains within a low memory limit', function () {
      const limit = getMemoryLimit();
      setMemoryLimit(4);
      try {
        const assertion = () => expect(file).to.have.content('one\ntwo!');
        expect(messageOf(assertion)).to.include('differs at byte 7');
        const { actual, expected } = diffOf(assertion);
        expect(actual).not.to.equal(expected);
      } finally {
        setMemoryLimit(limit);
      }
    });
  });

  describe('include', function () {
    it('leaves an object of properties to chai', function () {
      const double = new FileDouble('/a.txt', 'abc');
      expect(double).to.include({ size: 3 });
      expect(() => expect(double).to.include({ size: 4 })).to.throw("property 'size' of 4");
    });

    it('searches under each of its names', function () {
      expect(file).to.include('one').and.includes('two').and.contain(Buffer.from('\n')).and.contains('e\nt');
      expect(file).to.include.content('two').but.not.include('three');
      expect(Content.zeros('1P').append('end')).to.include('\0end');
    });

    it('fails with what is there, or with where it is', function () {
      expect(messageOf(() => expect(file).to.include('three'))).to.equal(
        "expected /data/a.txt to include 'three', but it has 'one\\ntwo\\n'",
      );
      expect(messageOf(() => expect(file).not.to.include('two'))).to.equal(
        "expected /data/a.txt not to include 'two', but it does, at byte 4",
      );
    });
  });

  describe('empty', function () {
    it('counts bytes', function () {
      expect(file).not.to.be.empty;
      expect(messageOf(() => expect(file).to.be.empty)).to.equal(
        'expected /data/a.txt to be empty, but it has 8 bytes',
      );
      expect(file.setContent('')).to.be.empty;
      expect(messageOf(() => expect(new Content()).not.to.be.empty)).to.equal('expected <Content 0 B> not to be empty');
    });
  });

  describe('a deleted file', function () {
    it('does not exist', function () {
      expect(file).to.exist;
      expect(messageOf(() => expect(file).not.to.exist)).to.equal('expected /data/a.txt not to exist');
      fs.unlinkSync(file.path);
      expect(file).not.to.exist;
      expect(messageOf(() => expect(file).to.exist)).to.equal('expected /data/a.txt to exist');
    });

    it('fails every claim on its content, negated or not', function () {
      fs.unlinkSync(file.path);
      for (const claim of [(it) => it.content(''), (it) => it.include('x'), (it) => it.empty]) {
        expect(messageOf(() => claim(expect(file)))).to.match(/^expected \S+ to .*, but it does not exist$/);
        expect(messageOf(() => claim(expect(file).not))).to.match(/^expected \S+ not to .*, but it does not exist$/);
      }
    });
  });
});
