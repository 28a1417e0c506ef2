import fs from 'node:fs';
import fc from 'fast-check';
import { assertAlike, at, attempt, forEachUser, symlink } from './harness/index.js';

// MODEL_RUNS=5000 MODEL_SEED=7 npx mocha spec/conformance/model.spec.ts searches further.
const numRuns = Number(process.env.MODEL_RUNS ?? 100);
const seed = Number(process.env.MODEL_SEED ?? 1);

// Nothing may leave the root. Every path starts in `top`, and only a `..` leads up. A path has at most one, after
// a name; as that name may be a link to `.`, it can reach the root, but no further, since no link target has any.
// In the root, names are those of ordinary entries: `top` cannot be spelled, so it stays a directory.
const TREE = { top: { a: { a: 'inner', b: {} }, b: 'outer', c: symlink('a') } };

const name = fc.constantFrom('a', 'b', 'c');
const names = fc.oneof(
  { weight: 5, arbitrary: name },
  { weight: 4, arbitrary: fc.tuple(name, name).map((parts) => parts.join('/')) },
  {
    weight: 1,
    arbitrary: fc
      .array(fc.oneof(name, fc.constantFrom('.', '')), { minLength: 1, maxLength: 3 })
      .chain((rest) => name.map((first) => [first, ...rest].join('/'))),
  },
);
const upAndDown = fc.tuple(name, names).map(([first, rest]) => `${first}/../${rest}`);
const path = fc
  .oneof({ weight: 9, arbitrary: names }, { weight: 1, arbitrary: upAndDown })
  .map((relative) => at(`top/${relative}`));
const target = fc.oneof(
  { weight: 4, arbitrary: names },
  { weight: 1, arbitrary: fc.constant('.') },
  { weight: 1, arbitrary: names.map((relative) => at(`top/${relative}`)) },
);

const text = fc.constantFrom('', 'x', 'some text', 'é'.repeat(20));
const size = fc.nat(30);
const position = fc.option(size, { freq: 2 });
const mode = fc.constantFrom(0o777, 0o755, 0o700, 0o644, 0o555, 0o444, 0o333, 0o200, 0);
const { O_CREAT, O_DIRECTORY, O_NOFOLLOW, O_RDWR, O_TRUNC } = fs.constants;
const flags = fc.constantFrom<string | number>(
  'r',
  'r+',
  'w',
  'w+',
  'wx',
  'a',
  'a+',
  O_CREAT,
  O_DIRECTORY,
  O_RDWR | O_NOFOLLOW,
  O_RDWR | O_CREAT | O_NOFOLLOW,
  O_TRUNC,
);
const slot = fc.nat(1);

const step = (operation: string, ...args: fc.Arbitrary<unknown>[]) => fc.tuple(fc.constant(operation), ...args);

const anyStep = fc.oneof(
  ...['stat', 'lstat', 'readFile', 'readdir', 'readlink', 'realpath', 'unlink', 'rmdir', 'mkdir', 'mkdir'].map(
    (operation) => step(operation, path),
  ),
  ...['rename', 'rename', 'link', 'copyFile'].map((operation) => step(operation, path, path)),
  step('mkdir', path, fc.constant({ recursive: true })),
  step('writeFile', path, text),
  step('appendFile', path, text),
  step('truncate', path, size),
  step('chmod', path, mode),
  step('symlink', target, path),
  step('symlink', target, path),
  step('open', slot, path, flags),
  step('open', slot, path, flags),
  step('close', slot),
  step('read', slot, size, position),
  step('write', slot, text, position),
  step('ftruncate', slot, size),
  step('fchmod', slot, mode),
  step('fstat', slot),
);

function play(steps: [string, ...any[]][]) {
  const descriptors = new Map<number, number>();
  const close = (key: number) => {
    if (descriptors.has(key)) fs.closeSync(descriptors.get(key)!);
    descriptors.delete(key);
  };
  const perform = (operation: string, first: any, ...rest: any[]) => {
    // The JavaScript one never returns from some loops of hard-linked links.
    if (operation === 'realpath') return fs.realpathSync.native(first);
    if (typeof first === 'string') return fs[`${operation}Sync`](first, ...rest);
    if (operation === 'open' || operation === 'close') close(first);
    if (operation === 'open') return descriptors.set(first, fs.openSync(rest[0], rest[1])).size;
    const fd = descriptors.get(first);
    if (fd === undefined) return 'not open';
    if (operation !== 'read') return fs[`${operation}Sync`](fd, ...rest);
    const buffer = Buffer.alloc(rest[0] + 1);
    return [fs.readSync(fd, buffer, 0, buffer.length, rest[1]), buffer];
  };
  const outcomes = steps.map(([operation, first, ...rest]) => attempt(() => perform(operation, first, ...rest)));
  [...descriptors.keys()].forEach(close);
  return outcomes;
}

describe('conformance: random sequences of operations', function () {
  this.timeout(numRuns * 600);

  forEachUser((user) => {
    it('end alike on the disk and in a double', () =>
      fc.assert(
        fc.asyncProperty(fc.array(anyStep, { maxLength: 60, size: 'max' }), (steps) =>
          assertAlike(() => play(steps as any), { ...user, tree: TREE }),
        ),
        { seed, numRuns },
      ));
  });
});
