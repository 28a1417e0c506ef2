import fs from 'node:fs';
import { promisify } from 'node:util';
import {
  at,
  attempt,
  bytes,
  closed,
  compare,
  compareCalls,
  eachOf,
  hushWarnings,
  made,
  ONE_FILE,
  opened,
  settle,
  space,
  withEach,
} from './harness/index.js';

const tree = ONE_FILE;
const FLAGS = [
  'r',
  'rs',
  'sr',
  'r+',
  'rs+',
  'sr+',
  'w',
  'wx',
  'xw',
  'w+',
  'wx+',
  'xw+',
  'a',
  'ax',
  'xa',
  'as',
  'sa',
  'a+',
  'ax+',
  'xa+',
  'as+',
  'sa+',
];
const NUMERIC_FLAGS = [
  ...[
    'RDONLY',
    'WRONLY',
    'RDWR',
    'WRONLY RDWR',
    'CREAT',
    'EXCL',
    'TRUNC',
    'APPEND',
    'DIRECTORY',
    'NOFOLLOW',
    'CREAT EXCL',
  ],
  ...[
    'WRONLY CREAT',
    'WRONLY TRUNC',
    'RDWR APPEND TRUNC',
    'WRONLY CREAT NOFOLLOW',
    'DIRECTORY NOFOLLOW',
    'RDWR DIRECTORY',
  ],
  ...['RDWR SYNC', 'RDWR DSYNC', 'RDWR NONBLOCK', 'NOCTTY', 'NOATIME'],
];

/** Opens a file and finds out what the descriptor can do. */
function exercise(path: string, flags: string | number) {
  const fd = fs.openSync(path, flags);
  const buffer = Buffer.alloc(3);
  const steps = [
    () => fs.readSync(fd, buffer),
    () => fs.writeSync(fd, 'AB'),
    () => fs.writeSync(fd, 'C', 1),
    () => fs.fstatSync(fd),
  ];
  return [steps.map(attempt), buffer, fs.closeSync(fd)];
}

/** A case on an open `file`. */
const using = (flags: string, script: (fd: number) => unknown) => async () => {
  const fd = fs.openSync(at('file'), flags);
  try {
    return await script(fd);
  } finally {
    fs.closeSync(fd);
  }
};

function read(fd: number, length: number, position: number | null = null) {
  const buffer = Buffer.alloc(length);
  return buffer.subarray(0, fs.readSync(fd, buffer, 0, length, position));
}

describe('conformance: descriptors', () => {
  describe('open', () => {
    const numberOf = (names: string) => names.split(' ').reduce((flags, name) => flags | fs.constants[`O_${name}`], 0);
    const everywhere = (flags: string | number) => () =>
      ['file', 'new', 'dir', 'link', 'dirlink', 'dirlink/', 'dangling', 'loop', 'file/', 'other/'].map((name) =>
        attempt(() => exercise(at(name), flags)),
      );
    for (const flags of FLAGS) compare({ [`with '${flags}'`]: everywhere(flags) });
    for (const names of NUMERIC_FLAGS) compare({ [`with ${names}`]: everywhere(numberOf(names)) });

    const argumentLists = [
      [],
      [undefined],
      [null],
      ['w'],
      ['a', 0o600],
      ['a', '600'],
      ['a', null],
      ['a', 0o7777],
      ['a', 0o170644],
    ];
    for (const args of argumentLists as [any, any][]) {
      const path = at(args[0] ? 'new' : 'file');
      const viaCallback = () =>
        new Promise<unknown[]>((resolve) => (fs.open as any)(path, ...args, (...results) => resolve(results)));
      compare(
        {
          [`${JSON.stringify(args)}, sync`]: () => fs.closeSync(fs.openSync(path, ...args)),
          [`${JSON.stringify(args)}, callback`]: async () =>
            (await viaCallback()).map((fd) => (typeof fd === 'number' ? fs.closeSync(fd) : fd)),
          [`${JSON.stringify(args)}, promise`]: async () => (await fs.promises.open(path, ...args)).close(),
        },
        { tree },
      );
    }
    compareCalls('open', [['~/absent'], ['~/dir', 'w'], ['~/file', 'wx']]);
    compareCalls(
      'open',
      [
        ...withEach(['~/file'], ['rw', '', 1.5, 2 ** 31, {}]),
        ...withEach(['~/new', 'w'], ['rw', -1, 1.5, 2 ** 32, {}]),
      ],
      { tree },
    );
  });

  describe('close, fsync and fdatasync', () => {
    compareCalls('close', [[opened('~/file')], [closed()]], { tree });
    for (const name of ['fsync', 'fdatasync']) {
      compareCalls(name, eachOf([opened('~/file'), opened('~/file', 'w'), opened('~/dir'), closed()]));
    }
  });

  describe('read', () => {
    const fd = opened('~/file');
    const positions = [null, undefined, -1, 0, 6, 10, 11, 500, 6n, -1n, -2, -2n, 1.5, '1', NaN, 2 ** 53, 2n ** 63n];
    compareCalls('read', withEach([fd, space(6), 1, 4], positions), { tree });
    const ranges = [
      [0, 0],
      [6, 0],
      [7, 0],
      [0, 6],
      [0, 7],
      [3, 4],
      [7, 1],
      [-1, 1],
      [0, -1],
      [1.5, 1],
      ['1', 1],
      [null, 2],
      [undefined, 2],
      [2, null],
      [2, undefined],
    ];
    compareCalls(
      'read',
      ranges.map((range) => [fd, space(6), ...range, 0]),
      { tree },
    );
    // Before Node 26, a FileHandle aborts the process on these.
    compareCalls(
      'read',
      [
        [fd, space(6), 0, 1.5, 0],
        [fd, space(6), 0, '2', 0],
      ],
      { tree, forms: ['sync', 'callback'] },
    );
    const options = [
      {},
      null,
      undefined,
      { offset: 2 },
      { length: 2 },
      { position: 6 },
      { offset: 1, length: 2, position: 3n },
      { length: 9 },
      { offset: null },
      { length: null },
      'no',
      [],
      2,
    ];
    compareCalls('read', withEach([fd, space(6)], options), { tree });
    const targets = [
      space(4),
      space(20),
      space(0),
      made('Uint16Array', () => new Uint16Array(4).subarray(1)),
      made('DataView', () => new DataView(new ArrayBuffer(6), 2)),
    ];
    const others = [
      'text',
      null,
      undefined,
      {},
      { buffer: space(4) },
      { buffer: space(6), offset: 1, length: 3, position: 2 },
      { buffer: 'no' },
    ];
    compareCalls(
      'read',
      [
        [fd],
        ...withEach([fd], [...targets, ...others]),
        [fd, space(6), 1, 2],
        [fd, space(0), 0, 1, 0],
        [fd, 'text', 0, 1, 0],
      ],
      { tree },
    );
    compareCalls('read', eachOf([opened('~/file', 'a'), opened('~/dir'), closed()], space(4), 0, 4, null));
    compareCalls('read', eachOf([opened('~/file', 'a'), closed()], space(4), 0, 0, null), { tree });
  });

  describe('write', () => {
    const fd = opened('~/file', 'r+');
    const positions = [null, undefined, -1, 0, 6, 11, 15, 6n, -2, 1.5, '1', NaN];
    compareCalls('write', [...withEach([fd, bytes('ABCD'), 1, 2], positions), ...withEach([fd, 'AB'], positions)], {
      tree,
    });
    const ranges = [
      [],
      [1],
      [4],
      [5],
      [-1],
      [1.5],
      ['1'],
      [null],
      [undefined, 2],
      [1, 0],
      [1, 4],
      [0, 5],
      [0, -1],
      [0, 1.5],
      [1, '2'],
      [1, null],
    ];
    const options = [
      {},
      { offset: 1 },
      { length: 2 },
      { position: 6 },
      { offset: 1, length: 2, position: 3 },
      { length: 9 },
      { offset: 'x' },
      { offset: null },
    ];
    compareCalls(
      'write',
      [...ranges.map((range) => [fd, bytes('ABCD'), ...range]), ...withEach([fd, bytes('ABCD')], options)],
      { tree },
    );
    compareCalls(
      'write',
      [
        ...withEach([fd, 'c3a9', 2], ['hex', 'base64', 'utf16le', 'bogus', null]),
        [fd, 'é', null, 'latin1'],
        [fd, 'abc', 0, 'hex'],
      ],
      { tree },
    );
    const views = [
      space(0),
      made('Uint16Array', () => Uint16Array.of(1, 2, 3).subarray(1)),
      made('DataView', () => new DataView(Uint8Array.of(1, 2, 3).buffer, 1)),
    ];
    compareCalls('write', withEach([fd], ['né', '', 42, null, undefined, {}, ['a'], ...views]), { tree });
    const descriptors = [opened('~/file', 'r'), opened('~/file', 'a'), closed()];
    compareCalls(
      'write',
      [...eachOf(descriptors, 'AB', 2), ...eachOf(descriptors, bytes('AB')), ...eachOf(descriptors, space(0))],
      { tree },
    );
  });

  for (const name of ['readv', 'writev']) {
    describe(name, () => {
      const fd = opened('~/file', 'r+');
      const buffers = [bytes('AB'), space(0), made('Uint16Array', () => Uint16Array.of(67, 68))];
      compareCalls(name, [[fd, buffers], ...withEach([fd, buffers], [null, undefined, 0, 8, 15, -1, 2n, '2', 1.5])], {
        tree,
      });
      // On Node 20.19, a handle's `readv` of no buffers ends the process with a rejection that cannot be caught.
      const isFatal = name === 'readv' && process.versions.node.startsWith('20.19.');
      compareCalls(name, [[fd, []]], { tree, forms: isFatal ? ['sync', 'callback'] : undefined });
      compareCalls(name, withEach([fd], [[space(0)], [space(8), space(8), space(8)], ['text'], space(2), null]), {
        tree,
      });
      compareCalls(name, eachOf([opened('~/file', 'r'), opened('~/file', 'a'), opened('~/dir'), closed()], buffers, 1));
    });
  }

  describe('positions', () => {
    compare(
      {
        'reads and writes share one': using('r+', (fd) => [read(fd, 2), fs.writeSync(fd, 'XY'), read(fd, 3)]),
        'positional calls leave it': using('r+', (fd) => [
          read(fd, 2),
          read(fd, 2, 8),
          fs.writeSync(fd, 'X', 9),
          read(fd, 2),
        ]),
        'each descriptor has its own': using('r', (a) => using('r', (b) => [read(a, 4), read(b, 2), read(a, 2)])()),
        'appending moves it to the end': using('a+', (fd) => [
          read(fd, 2),
          fs.writeSync(fd, '!'),
          read(fd, 2),
          read(fd, 3, 9),
        ]),
        'two appenders never overwrite': using('a', (a) =>
          using('a', (b) => [a, b, a].map((fd, turn) => fs.writeSync(fd, `${turn}`)))(),
        ),
        'truncating leaves it, and a hole': using('r+', (fd) => [
          read(fd, 8),
          fs.ftruncateSync(fd, 2),
          read(fd, 1),
          fs.writeSync(fd, 'X'),
        ]),
        'a reader at the end sees what is added': using('r', (fd) => [
          read(fd, 50),
          fs.appendFileSync(at('file'), 'more'),
          read(fd, 50),
        ]),
        'a reader sees a rewrite': using('r', (fd) => [
          read(fd, 2),
          fs.writeFileSync(at('file'), 'ABCDE'),
          read(fd, 50),
        ]),
        'a hole reads as zeros': using('w+', (fd) => [
          fs.writeSync(fd, 'end', 100_000),
          read(fd, 8, 99_996),
          read(fd, 4),
        ]),
        'a hole of 5 GiB': using('r+', (fd) => [
          fs.writeSync(fd, 'end', 5 * 2 ** 30),
          read(fd, 8, 5 * 2 ** 30 - 2),
          fs.fstatSync(fd),
        ]),
        'cut bytes do not come back': using('r+', (fd) => [
          fs.ftruncateSync(fd, 2),
          fs.ftruncateSync(fd, 8),
          read(fd, 20),
        ]),
        'an empty write makes no hole': using('r+', (fd) => fs.writeSync(fd, '', 100)),
        'a written buffer can be used again': using('w', (fd) => {
          const buffer = Buffer.alloc(3);
          return ['a', 'b'].map((letter) => fs.writeSync(fd, buffer.fill(letter)));
        }),
      },
      { tree },
    );
  });

  describe('an open file', () => {
    hushWarnings(/fs\.truncate with a file descriptor/);
    const state = (fd: number) => [fs.writeSync(fd, 'X'), read(fd, 20, 0), fs.fstatSync(fd)];
    compare({
      'outlives its name': using('r+', (fd) => [fs.unlinkSync(at('file')), state(fd)]),
      'is not the new file of its name': using('r+', (fd) => [
        fs.unlinkSync(at('file')),
        fs.writeFileSync(at('file'), 'new'),
        state(fd),
      ]),
      'follows a rename': using('r+', (fd) => [fs.renameSync(at('file'), at('dir/moved')), state(fd)]),
      'outlives being replaced': using('r+', (fd) => [fs.renameSync(at('dir/inner'), at('file')), state(fd)]),
      'stays writable after chmod': using('r+', (fd) => [fs.chmodSync(at('file'), 0), state(fd)]),
      'is changed after unlink': using('r+', (fd) => [
        fs.unlinkSync(at('file')),
        fs.fchmodSync(fd, 0o600),
        fs.ftruncateSync(fd, 3),
        state(fd),
      ]),
      'is the inode that stat sees': using('r', (fd) =>
        ['ino', 'dev'].map((key) => fs.fstatSync(fd)[key] === fs.statSync(at('link'))[key]),
      ),
      'has a descriptor that fits 31 bits': using('r', (fd) => fd > 2 && fd === (fd | 0)),
      'is truncated by descriptor, where truncate takes one': using(
        'r+',
        (fd) => 'threw' in attempt(() => fs.truncateSync(fd as any, 3)),
      ),
    });
  });

  describe('util.promisify', () => {
    compare(
      {
        read: using('r', (fd) => promisify(fs.read)(fd, Buffer.alloc(4), 0, 4, 0)),
        readv: using('r', (fd) => promisify(fs.readv)(fd, [Buffer.alloc(4)])),
        write: using('r+', (fd) => promisify(fs.write)(fd, 'AB')),
        writev: using('r+', (fd) => promisify(fs.writev)(fd, [Buffer.from('AB')])),
        exists: () => Promise.all(['file', 'absent'].map((name) => promisify(fs.exists)(at(name)))),
        stat: () => settle(() => promisify(fs.stat)(at('absent'))),
      },
      { tree },
    );
  });
});
