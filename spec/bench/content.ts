import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { Bench } from 'tinybench';
import { Content } from '../../lib/content/content.js';
import { median, report } from './measure.js';

const PHRASE = 'spam spam, sausage, eggs and spam ham spam ';
const INSERTS = 100;
const SMALL_FILES = 100;
const ROUNDS = 9;

/** The median time of each task in microseconds, by name. Tasks take turns, so that a busy spell slows all alike. */
function medians(tasks) {
  const rounds = Array.from({ length: ROUNDS }, () => {
    const bench = new Bench({ time: 60, warmupTime: 30, throws: true });
    for (const [name, task] of Object.entries(tasks)) bench.add(name, task);
    return bench.runSync().map(({ result }) => result.latency.p50 * 1000);
  });
  return Object.fromEntries(
    Object.keys(tasks).map((name, index) => [name, median(rounds.map((round) => round[index]))]),
  );
}

function spamExample() {
  const content = Content.repeat('spam ', '10G');
  assert.equal(content.slice(9_990_000_000, 9_990_000_010).toString(), 'spam spam ');
  content.insert(1_000_000_005, 'ham ').insert(999_999_999, ', sausage, eggs and');
  assert.equal(content.slice(999_999_990, 1_000_000_033).toString(), PHRASE);
  assert.equal(content.indexOf('eggs and spam'), 1_000_000_010);
  content.delete(0, 999_999_990);
  assert.equal(content.size, 9_737_418_273);
  assert.equal(content.slice(0, 43).toString(), PHRASE);
}

/** Offsets spread evenly below `size` in no order: steps of the golden ratio. */
function scatter(size) {
  let fraction = 0;
  return () => Math.floor((fraction = (fraction + 0.6180339887498949) % 1) * size);
}

/** A task that inserts at ever new places among `segments` segments. It edits a clone, so the count stays put. */
function insertsAmong(segments) {
  const content = Content.repeat('spam ', '10G');
  const nextOffset = scatter(content.size);
  // Each insert splits one segment and adds another.
  for (let count = 1; count < segments; count += 2) content.insert(nextOffset(), 'ham ');
  return () => {
    const clone = content.clone();
    for (let count = 0; count < INSERTS; count++) clone.insert(nextOffset(), 'eggs ');
  };
}

/** Microseconds for the tutorial's whole 10 GiB example, with its checks, once warm. The target is under 50. */
function measureExample() {
  return medians({ spamExample }).spamExample;
}

/** Microseconds for an insert among 1,000 and among 100,000 segments, and their ratio. The target is 3 at most. */
function measureInserts() {
  const { few, many } = medians({ few: insertsAmong(1000), many: insertsAmong(100_000) });
  return { among1000: few / INSERTS, among100000: many / INSERTS, ratio: many / few };
}

/** Microseconds to make a file's content, write 1 KiB and read it back, beside the same with a bare `Buffer`. */
function measureSmallFile() {
  const bytes = Buffer.alloc(1024, 'x');
  const target = Buffer.alloc(1024);
  const repeated = (task) => () => {
    for (let count = 0; count < SMALL_FILES; count++) task();
  };
  const { content, buffer } = medians({
    content: repeated(() => {
      const file = new Content();
      file.writeFrom(bytes, 0);
      file.readInto(target, 0, 1024, 0);
    }),
    buffer: repeated(() => Buffer.from(bytes).copy(target)),
  });
  return { content: content / SMALL_FILES, buffer: buffer / SMALL_FILES, ratio: content / buffer };
}

const STREAMING = `
  const { Content, createScope, FileDouble } = require('./lib/index.ts');
  const file = new FileDouble(undefined, Content.repeat('spam ', '10G')).register(createScope());
  const start = performance.now();
  let bytes = 0;
  let peak = 0;
  require('node:fs')
    .createReadStream(file.path)
    .on('data', (chunk) => {
      bytes += chunk.length;
      // Not maxRSS: on Linux a child inherits that from its parent.
      peak = Math.max(peak, process.memoryUsage.rss());
    })
    .on('close', () => {
      const seconds = (performance.now() - start) / 1000;
      console.log(JSON.stringify({ bytes, seconds, peakMB: peak / 1e6 }));
    });
`;

/**
 * The peak resident memory, in MB, of a process that reads 10 GiB through `fs.createReadStream`, and the seconds that
 * takes. It is a new process, loader included, and is sampled at each chunk. The target is under 200 MB.
 */
function measureStreaming() {
  const options = { cwd: path.join(__dirname, '../..'), encoding: 'utf8' };
  const output = execFileSync(process.execPath, ['--require', 'tsx/cjs', '--eval', STREAMING], options);
  const { bytes, ...figures } = JSON.parse(output);
  assert.equal(bytes, 10 * 2 ** 30);
  return figures;
}

export function content() {
  const { peakMB, seconds } = measureStreaming();
  report(`streaming 10 GiB: peak ${peakMB.toFixed(0)} MB (target: under 200), ${seconds.toFixed(1)} s`, peakMB < 200);

  const example = measureExample();
  report(`the 10 GiB example: ${example.toFixed(1)} µs (target: under 50)`, example < 50);

  const { among1000, among100000, ratio } = measureInserts();
  report(
    `an insert: ${among1000.toFixed(2)} µs among 1,000 segments, ${among100000.toFixed(2)} µs among 100,000, ` +
      `ratio ${ratio.toFixed(2)} (target: 3 at most)`,
    ratio <= 3,
  );

  const small = measureSmallFile();
  console.log(`       a 1 KiB content: ${small.content.toFixed(2)} µs, a bare Buffer: ${small.buffer.toFixed(2)} µs`);
}
