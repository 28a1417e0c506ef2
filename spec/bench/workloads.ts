// A process that times work on one contender, named by the argument, whenever its parent gives it a turn.
import assert from 'node:assert/strict';
import { on } from 'node:events';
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

function wholeTest(_, setUp) {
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
  'whole test, ten 1 KiB files': { setsUpItself: true, run: wholeTest, result: 20 * 1024 },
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

/** Gives a function that takes one turn, and tells the median time of a repeat in microseconds. */
async function timer(run, expected, batch = 1) {
  const first = run();
  assert.equal(await first, expected);
  const inTurn = async () => {
    for (let count = 0; count < batch; count++) await run();
  };
  const inRow = () => {
    for (let count = 0; count < batch; count++) run();
  };
  return async (warmupTime) => {
    const bench = new Bench({ time: 40, warmupTime, iterations: 3, warmupIterations: 1, throws: true });
    const [{ result }] = await bench.add('work', first instanceof Promise ? inTurn : inRow).run();
    return (result.latency.p50 * 1000) / batch;
  };
}

async function main() {
  // What a test's process holds. In a bare heap, 32 MB of any contender's chunks set off a full collection.
  for (const name of ['mocha', 'chai', 'sinon']) require(name);
  const setUp = CONTENDERS[process.argv[2]]();
  const turns = on(process, 'message', { close: ['disconnect'] });
  process.send(Object.keys(WORKLOADS));
  for (const { setsUpItself, batch, prepare, run, result } of Object.values(WORKLOADS)) {
    const [fs, tearDown] = setsUpItself ? [] : setUp();
    try {
      prepare?.(fs);
      const takeTurn = await timer(() => run(fs, setUp), result, batch);
      for (let warmupTime = 500; (await turns.next()).value?.[0] === 'go'; warmupTime = 15) {
        process.send(await takeTurn(warmupTime));
      }
    } finally {
      tearDown?.();
    }
    process.send('done');
  }
  process.disconnect();
}

void main();
