import { AsyncLocalStorage } from 'node:async_hooks';
import fs from 'node:fs';
import { at, attempt, compare, ONE_FILE, ROOT } from './harness/index.js';

// When callbacks run, and with how many arguments, is compared in every table of calls.

const FILE = at('file');
const NEW = at('new');

const ON_PATHS = {
  access: [FILE],
  appendFile: [FILE, 'x'],
  chmod: [FILE, 0o600],
  chown: [FILE, -1, -1],
  copyFile: [FILE, NEW],
  cp: [FILE, NEW],
  exists: [FILE],
  lchown: [FILE, -1, -1],
  link: [FILE, NEW],
  lstat: [FILE],
  lutimes: [FILE, 1, 2],
  mkdir: [NEW],
  mkdtemp: [at('tmp-')],
  open: [NEW, 'r'],
  opendir: [NEW],
  readdir: [ROOT],
  readFile: [FILE],
  readlink: [FILE],
  realpath: [FILE],
  rename: [FILE, NEW],
  rmdir: [NEW],
  stat: [FILE],
  statfs: [FILE],
  symlink: [FILE, NEW],
  truncate: [FILE, 1],
  unlink: [FILE],
  utimes: [FILE, 1, 2],
  writeFile: [FILE, 'x'],
};

const ON_DESCRIPTORS = {
  fchmod: [0o600],
  fchown: [-1, -1],
  fdatasync: [],
  fstat: [],
  fsync: [],
  ftruncate: [1],
  futimes: [1, 2],
  read: [Buffer.alloc(1), 0, 1, 0],
  readv: [[Buffer.alloc(1)], 0],
  write: ['x', 0, 'utf8'],
  writev: [[Buffer.from('x')], 0],
};

const storage = new AsyncLocalStorage();

function compareCallbacks(name: string, withArguments: (use: (args: unknown[]) => unknown) => unknown) {
  compare(
    {
      [`${name} needs one`]: () =>
        withArguments((args) => [attempt(() => fs[name](...args)), attempt(() => fs[name](...args, 'no'))]),
      [`${name} keeps the async context`]: () =>
        withArguments(
          (args) =>
            new Promise((resolve) => storage.run('kept', () => fs[name](...args, () => resolve(storage.getStore())))),
        ),
    },
    { tree: ONE_FILE },
  );
}

describe('conformance: callbacks', () => {
  after(() => storage.disable());

  for (const [name, args] of Object.entries(ON_PATHS)) compareCallbacks(name, (use) => use(args));
  for (const [name, args] of Object.entries(ON_DESCRIPTORS)) {
    compareCallbacks(name, async (use) => {
      const fd = fs.openSync(FILE, 'r+');
      return [await use([fd, ...args]), fs.closeSync(fd)];
    });
  }

  compare(
    {
      'close takes nothing else': () => {
        const fd = fs.openSync(FILE, 'r');
        // Once another spec has loaded graceful-fs, its `close` takes anything, and would race with `closeSync`.
        const close = fs.close[Symbol.for('graceful-fs.previous')] ?? fs.close;
        return [attempt(() => close(fd, 'no')), fs.closeSync(fd)];
      },
      'a file is not written by the time appendFile returns': async () => {
        const writing = fs.promises.appendFile(FILE, ['!'] as any);
        return [fs.readFileSync(FILE), await writing];
      },
      'options are read during the call': async () => {
        const options = { mode: 0o600 };
        return Promise.all([fs.promises.mkdir(NEW, options), void (options.mode = 0o777)]);
      },
      'many calls at once all finish': () =>
        Promise.all(Array.from({ length: 30 }, (_, index) => fs.promises.writeFile(at(`${index}`), `${index}`))),
      'one of many exclusive creations wins': async () => {
        const results = await Promise.allSettled(
          Array.from({ length: 8 }, () => fs.promises.writeFile(NEW, 'x', { flag: 'wx' })),
        );
        return results.map(({ status }) => status).sort();
      },
    },
    { tree: ONE_FILE },
  );
});
