// Times each kind of work on one contender, named by the argument, and prints microseconds per repeat as JSON.
import assert from 'node:assert/strict';
import nodeFs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Bench } from 'tinybench';
import { LIBRARY } from './measure.js';

const FOLDER = path.join(os.tmpdir(), `file-doubles-bench-${process.pid}`);
const KIB = Buffer.alloc(1024, 'x');

/** Each gives a function that sets up an empty `FOLDER`, and returns the `fs` to use and the way to tear it down. */
const CONTENDERS = {
  'file-doubles'() {
    const { createScope, DirectoryDouble } = require(LIBRARY);
    return () => {
      const scope = createScope();
      new DirectoryDouble(FOLDER).register(scope);
      return [nodeFs, scope.close];
    };
  },
  memfs() {
    const { fs, vol } = require('memfs');
    return () => {
      vol.mkdirSync(FOLDER, { recursive: true });
      return [fs, () => vol.reset()];
    };
  },
  'mock-fs'() {
    const mock = require('mock-fs');
    return () => {
      mock({ [FOLDER]: {} });
      return [nodeFs, mock.restore];
    };
  },
  disk: () => () => {
    nodeFs.mkdirSync(FOLDER);
    return [nodeFs, () => nodeFs.rmSync(FOLDER, { recursive: true })];
  },
};

const file = path.join(FOLDER, 'file');
const tenFiles = Array.from({ length: 10 }, (_, index) => `${file}${index}`);

function wholeTest(setUp) {
  const [fs, tearDown] = setUp();
  for (const name of tenFiles) fs.writeFileSync(name, KIB);
  let bytes = 0;
  for (const name of fs.readdirSync(FOLDER)) {
    bytes += fs.statSync(`${FOLDER}/${name}`).size + fs.readFileSync(`${FOLDER}/${name}`).length;
  }
  tearDown();
  return bytes;
}

function walk(fs, directory) {
  let files = 0;
  for (const entry of fs.readdirSync(directory, { withFileTypes: true })) {
    files += entry.isDirectory() ? walk(fs, `${directory}/${entry.name}`) : 1;
  }
  return files;
}

const writeOne = (fs) => fs.writeFileSync(file, KIB);

/** `run` must give `result`. It is timed in batches, so that reading the clock does not count. */
const WORKLOADS = {
  statSync: { batch: 200, prepare: writeOne, run: (fs) => fs.statSync(file).size, result: 1024 },
  'readFileSync, 1 KiB': { batch: 200, prepare: writeOne, run: (fs) => fs.readFileSync(file).length, result: 1024 },
  'writeFileSync, 1 KiB': { batch: 200, run: writeOne, result: undefined },
  'promises.readFile, 1 KiB': {
    batch: 50,
    prepare: writeOne,
    run: async (fs) => (await fs.promises.readFile(file)).length,
    result: 1024,
  },
  '2,000 writeSync appends of 100 B': {
    run(fs) {
      const line = KIB.subarray(0, 100);
      const fd = fs.openSync(file, 'w');
      let bytes = 0;
      for (let count = 0; count < 2000; count++) bytes += fs.writeSync(fd, line);
      fs.closeSync(fd);
      return bytes;
    },
    result: 200_000,
  },
  'read stream over 16 MiB': {
    // Every other repeat collects the chunks of two.
    batch: 4,
    prepare: (fs) => fs.writeFileSync(file, Buffer.alloc(16 << 20, 'x')),
    run: (fs) =>
      new Promise((resolve, reject) => {
        let bytes = 0;
        const stream = fs.createReadStream(file).on('data', (chunk) => (bytes += chunk.length));
        stream.on('close', () => resolve(bytes)).on('error', reject);
      }),
    result: 16 << 20,
  },
  'walk 1,000 files with withFileTypes': {
    prepare(fs) {
      for (let folder = 0; folder < 50; folder++) {
        fs.mkdirSync(`${FOLDER}/${folder}`);
        for (let index = 0; index < 20; index++) fs.writeFileSync(`${FOLDER}/${folder}/${index}.txt`, '');
      }
    },
    run: (fs) => walk(fs, FOLDER),
    result: 1000,
  },
};

/** The median time of one repeat, in microseconds. */
async function time(run, expected, batch = 1) {
  const first = run();
  assert.equal(await first, expected);
  const inTurn = async () => {
    for (let count = 0; count < batch; count++) await run();
  };
  const inRow = () => {
    for (let count = 0; count < batch; count++) run();
  };
  const bench = new Bench({ time: 300, warmupTime: 200, iterations: 5, warmupIterations: 3, throws: true });
  const [{ result }] = await bench.add('work', first instanceof Promise ? inTurn : inRow).run();
  return (result.latency.p50 * 1000) / batch;
}

async function main() {
  const setUp = CONTENDERS[process.argv[2]]();
  const times = { 'whole test, ten 1 KiB files': await time(() => wholeTest(setUp), 20 * 1024) };
  for (const [name, { batch, prepare, run, result }] of Object.entries(WORKLOADS)) {
    const [fs, tearDown] = setUp();
    try {
      prepare?.(fs);
      times[name] = await time(() => run(fs), result, batch);
    } finally {
      tearDown();
    }
  }
  console.log(JSON.stringify(times));
}

main();
