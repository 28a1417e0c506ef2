// Measures how cost grows, for the case that the argument names, and prints the figures as JSON.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { LIBRARY, median } from './measure.js';

const { createScope, DirectoryDouble, FileDouble } = require(LIBRARY);

const TOP = '/file-doubles-bench';
const scope = createScope();

const LAYOUTS = {
  'one directory': (index) => `file-${index}`,
  'many directories': (index) => `folder-${Math.floor(index / 100)}/file-${index}`,
};

const WAYS = {
  'one tree': (names) => new DirectoryDouble(TOP, Object.fromEntries(names.map((name) => [name, '']))).register(scope),
  'separate doubles': (names) => names.map((name) => new FileDouble(`${TOP}/${name}`).register(scope)),
};

function heapUsed() {
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Microseconds a file, to declare, register, list, stat and read them all, and close the scope. */
function timePerFile(register, names) {
  gc();
  const start = performance.now();
  register(names);
  assert.ok(fs.readdirSync(TOP, { recursive: true }).length >= names.length);
  for (const name of names) assert.equal(fs.statSync(`${TOP}/${name}`).size, fs.readFileSync(`${TOP}/${name}`).length);
  scope.close();
  return ((performance.now() - start) * 1000) / names.length;
}

function bytesPerFile(register, names) {
  const before = heapUsed();
  const doubles = register(names);
  const bytes = heapUsed() - before;
  assert.ok(doubles);
  scope.close();
  return bytes / names.length;
}

function files(layout, way) {
  const [few, many] = [10_000, 100_000].map((length) => Array.from({ length }, (_, index) => LAYOUTS[layout](index)));
  const bytes = bytesPerFile(WAYS[way], many);
  const [small, large] = [few, many].map((names) => median([1, 2, 3, 4, 5].map(() => timePerFile(WAYS[way], names))));
  return { small, large, bytes };
}

/** The bytes by which the heap grows over 100,000 cycles, once it is warm. */
function cycles() {
  const lasting = new FileDouble(`${TOP}/lasting`, 'text');
  const run = (count) => {
    for (let cycle = 0; cycle < count; cycle++) {
      const own = createScope();
      lasting.register(own);
      fs.appendFileSync(
        new FileDouble(`${TOP}/${cycle}/file`, 'text').register(own).path,
        fs.readFileSync(lasting.path),
      );
      own.close();
    }
    return heapUsed();
  };
  const warm = run(10_000);
  return { growth: run(100_000) - warm };
}

const [name, ...args] = process.argv.slice(2);
console.log(JSON.stringify({ files, cycles }[name](...args)));
