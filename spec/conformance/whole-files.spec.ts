import fs from 'node:fs';
import { Readable } from 'node:stream';
import {
  aborted,
  at,
  bytes,
  closed,
  compare,
  compareCalls,
  Deliberate,
  eachOf,
  made,
  notAborted,
  ONE_FILE,
  opened,
  settle,
  space,
  withEach,
} from './harness/index.js';

const { O_RDWR, O_CREAT, O_WRONLY, COPYFILE_EXCL, COPYFILE_FICLONE } = fs.constants;
const tree = ONE_FILE;
const LARGE = Buffer.alloc(1_300_000, 'a prime number of bytes');

describe('conformance: whole files', () => {
  describe('readFile', () => {
    compareCalls('readFile', eachOf(['~/file', '~/dir', '~/absent', '~/file/child', opened('~/dir'), closed()]));
    compareCalls('readFile', eachOf(['~/dir', '~/absent', opened('~/dir'), opened('~/file', 'a'), closed()], 'utf8'));
    compareCalls(
      'readFile',
      [[opened('~/file')], [opened('~/file'), 'utf8'], [opened('~/file', 'w')], [opened('~/file', 'a+')]],
      { tree },
    );
    const encodings = [
      'utf8',
      'UTF-8',
      'latin1',
      'ascii',
      'hex',
      'base64',
      'base64url',
      'utf16le',
      'buffer',
      'bogus',
      '',
    ];
    compareCalls('readFile', withEach(['~/file'], encodings), {
      tree: { file: Buffer.from('efbbbf68c3a9ff00e2', 'hex') },
    });
    const options = [
      null,
      undefined,
      42,
      {},
      { encoding: null },
      { encoding: 7 },
      { signal: aborted() },
      { signal: notAborted() },
      { signal: 'no' },
    ];
    const flags = ['r+', 'w', 'w+', 'a+', 'wx', 'bogus', O_RDWR, null].map((flag) => ({ flag }));
    compareCalls('readFile', withEach(['~/file'], [...options, ...flags]), { tree });
    compareCalls(
      'readFile',
      withEach(['~/new'], [{ flag: 'a+' }, { flag: 'w+', encoding: 'utf8' }, { signal: aborted() }]),
      { tree },
    );
    compareCalls('readFile', [['~/large'], ['~/large', 'utf8']], { tree: { large: LARGE } });
    compareCalls('readFile', [['~/blank'], ['~/blank', 'utf8']], { tree: { blank: '' } });
    const buffers = [
      space(20),
      space(11),
      space(4),
      made('size => Buffer', () => (size) => Buffer.alloc(size + 1)),
      made('() => 1', () => () => 1),
      'no',
    ];
    compareCalls(
      'readFile',
      withEach(['~/file'], [...buffers.map((buffer) => ({ buffer })), { buffer: space(20), encoding: 'utf8' }]),
      { tree },
    );
    const beyondBuffers = (read: (path: string) => unknown) => () => (
      fs.truncateSync(at('file'), 2 ** 31),
      read(at('file'))
    );
    compare(
      {
        'refuses 2 GiB, sync': beyondBuffers((path) => fs.readFileSync(path)),
        'refuses 2 GiB, promise': beyondBuffers((path) => fs.promises.readFile(path)),
        'gives a buffer of its own': () => (fs.readFileSync(at('file')).fill(0), fs.readFileSync(at('file'))),
        'goes on from the position of a descriptor': () => {
          const fd = fs.openSync(at('file'), 'r');
          return [fs.readSync(fd, Buffer.alloc(6)), fs.readFileSync(fd), fs.readFileSync(fd, 'utf8'), fs.closeSync(fd)];
        },
        'is aborted while it runs, callback': () => {
          const controller = new AbortController();
          return new Promise((resolve) => {
            fs.readFile(at('file'), { signal: controller.signal }, (...results) => resolve(results));
            controller.abort('a reason');
          });
        },
        'is aborted while it runs, promise': () => {
          const controller = new AbortController();
          const reading = fs.promises.readFile(at('file'), { signal: controller.signal });
          controller.abort('a reason');
          return reading;
        },
      },
      { tree },
    );
  });

  for (const name of ['writeFile', 'appendFile']) {
    describe(name, () => {
      compareCalls(name, eachOf(['~/file', '~/new', '~/dir', '~/absent/new', '~/dangling', '~/link'], 'né'));
      compareCalls(name, eachOf([...['r', 'r+', 'w', 'a'].map((flags) => opened('~/file', flags)), closed()], 'new'), {
        tree,
      });
      const views = [
        bytes('new'),
        made('Uint16Array', () => Uint16Array.of(1, 2, 3).subarray(1)),
        made('DataView', () => new DataView(Uint8Array.of(1, 2, 3).buffer, 1)),
      ];
      const others = [
        '',
        '\ud800',
        42,
        null,
        undefined,
        { toString: () => 'text' },
        made('ArrayBuffer', () => new ArrayBuffer(2)),
        ['a', 'b'],
      ];
      compareCalls(name, withEach(['~/file'], [...views, ...others]), { tree });
      const options = [
        'hex',
        'base64',
        'utf16le',
        'bogus',
        'buffer',
        null,
        42,
        { encoding: null },
        { flush: true },
        { flush: 'yes' },
        { signal: aborted() },
        { signal: notAborted() },
        { signal: 1 },
      ];
      const flags = ['r', 'r+', 'w', 'a', 'wx', 'ax', 'bogus', O_WRONLY | O_CREAT, null].map((flag) => ({ flag }));
      compareCalls(name, withEach(['~/file', 'c0ffee'], [...options, ...flags, { mode: 0o600 }]), { tree });
      const modes = [0o600, 0o777, '640', 0, 'rw', -1, null].map((mode) => ({ mode }));
      compareCalls(name, withEach(['~/new', 'x'], [...modes, { flag: 'r+' }, { flag: 'wx' }, { signal: aborted() }]), {
        tree,
      });
      compareCalls(
        name,
        [
          ['~/new', made('1.3 MB', () => LARGE)],
          [opened('~/file', 'r'), bytes('x')],
          [opened('~/file', 'r'), ''],
        ],
        { tree },
      );
    });
  }

  describe('promises.writeFile', () => {
    async function* failing() {
      yield 'first';
      throw new Deliberate('the source failed');
    }
    const sources = [
      made('a generator', function* () {
        yield* ['a', Buffer.from('b'), Uint8Array.of(99)];
      }),
      made('an async generator', async function* () {
        yield* ['é', 'ü'];
      }),
      made('a stream', () => Readable.from(['a', 'b'])),
      made('a failing source', failing),
      ['a', 1],
      [],
    ];
    const setting = { tree, forms: ['promise' as const] };
    compareCalls(
      'writeFile',
      [...withEach(['~/file'], sources), ['~/file', ['61', '62'], 'hex'], ['~/absent/new', ['a']]],
      setting,
    );
    compareCalls('writeFile', withEach([opened('~/file', 'r+')], sources), setting);
    compareCalls('appendFile', withEach(['~/file'], sources), setting);
    const withHandle = (use: (handle) => unknown) => async () => {
      const handle = await fs.promises.open(at('file'), 'r+');
      return [await settle(() => use(handle)), await handle.close(), await settle(() => use(handle))];
    };
    compare(
      {
        'takes a FileHandle': withHandle((handle) => fs.promises.writeFile(handle, 'HE')),
        'appendFile takes a FileHandle': withHandle((handle) => fs.promises.appendFile(handle, 'HE')),
        'readFile takes a FileHandle': withHandle((handle) => fs.promises.readFile(handle, 'utf8')),
        'takes no descriptor': withHandle((handle) =>
          fs.promises.writeFile(handle.fd, 'x').catch((error) => error.code),
        ),
        'keeps no hold on the buffer': async () => {
          const data = Buffer.from('before');
          await fs.promises.writeFile(at('file'), data);
          data.fill(0);
        },
        'stops between chunks when aborted': () => {
          const controller = new AbortController();
          function* chunks() {
            yield 'first';
            controller.abort();
            yield 'second';
          }
          return fs.promises.writeFile(at('file'), chunks(), { signal: controller.signal });
        },
      },
      { tree },
    );
  });

  describe('truncate', () => {
    compareCalls(
      'truncate',
      [['~/file'], ...withEach(['~/file'], [0, 5, 20, -1, 1.5, '5', null, undefined, 5n, 2 ** 53])],
      { tree },
    );
    compareCalls('truncate', eachOf(['~/dir', '~/absent', '~/link'], 2));
    compareCalls(
      'truncate',
      [
        ['~/absent', '5'],
        ['~/file', 5 * 2 ** 30],
      ],
      { tree },
    );
    compareCalls(
      'ftruncate',
      [[opened('~/file', 'r+')], ...withEach([opened('~/file', 'r+')], [5, 20, -1, 1.5, '5', null, undefined])],
      { tree },
    );
    compareCalls('ftruncate', eachOf([opened('~/file', 'r'), opened('~/file', 'a'), opened('~/dir'), closed()], 3));
  });

  describe('copyFile', () => {
    compareCalls(
      'copyFile',
      withEach(
        ['~/file'],
        ['~/new', '~/dir/inner', '~/dir', '~/file', '~/link', '~/dangling', '~/absent/new', 42, null],
      ),
    );
    compareCalls('copyFile', eachOf(['~/link', '~/dir', '~/absent', undefined], '~/new'));
    compareCalls('copyFile', [
      ['~/dir', '~/file'],
      ['~/dir', '~/empty'],
    ]);
    compareCalls(
      'copyFile',
      eachOf(['~/file'], '~/dir/inner', COPYFILE_EXCL).concat([
        ['~/file', '~/dangling', COPYFILE_EXCL],
        ['~/file', '~/file', COPYFILE_EXCL],
      ]),
    );
    compareCalls(
      'copyFile',
      withEach(['~/file', '~/new'], [0, COPYFILE_EXCL, COPYFILE_FICLONE, 8, -1, '1', null, 1.5, NaN]),
      { tree },
    );
    compareCalls('copyFile', [['~/large', '~/new']], { tree: { large: LARGE } });
    compare({
      'takes the mode, whatever the umask': () => (
        fs.chmodSync(at('file'), 0o767),
        fs.copyFileSync(at('file'), at('new'))
      ),
      'gives its mode to an existing file': () => (
        fs.chmodSync(at('file'), 0o600),
        fs.copyFileSync(at('file'), at('dir/inner'))
      ),
      'writes through a hard link': () => (
        fs.linkSync(at('dir/inner'), at('twin')),
        fs.copyFileSync(at('file'), at('twin'))
      ),
      'onto its own hard link does nothing': () => (
        fs.linkSync(at('file'), at('twin')),
        fs.copyFileSync(at('file'), at('twin'))
      ),
      'makes an independent copy': () => (fs.copyFileSync(at('file'), at('new')), fs.appendFileSync(at('new'), '!')),
    });
  });

  describe('openAsBlob', () => {
    const describeBlob = async (blob: Blob) => [blob instanceof Blob, blob.size, blob.type, await blob.text()];
    const afterChange = (read: (blob: Blob) => unknown) => async () => {
      const blob = await fs.openAsBlob(at('file'));
      fs.appendFileSync(at('file'), '!');
      return [blob.size, await settle(() => read(blob))];
    };
    compare({
      'reads a file': async () => describeBlob(await fs.openAsBlob(at('file'))),
      'follows a link, and takes a type': async () =>
        describeBlob(await fs.openAsBlob(at('link'), { type: 'Text/Plain' })),
      'takes a Buffer': async () => describeBlob(await fs.openAsBlob(Buffer.from(at('file')))),
      'is sliced': async () => describeBlob((await fs.openAsBlob(at('file'))).slice(2, -2, 'a/b').slice(1)),
      'gives an ArrayBuffer': async () => Buffer.from(await (await fs.openAsBlob(at('file'))).arrayBuffer()),
      'gives a stream': async () => new Response((await fs.openAsBlob(at('file'))).stream()).text(),
      'is part of another Blob': async () => describeBlob(new Blob(['<', await fs.openAsBlob(at('file')), '>'])),
      'cannot be read once the file has changed': afterChange((blob) => blob.text()),
      'nor as an ArrayBuffer': afterChange((blob) => blob.arrayBuffer()),
      'nor can a slice': afterChange((blob) => blob.slice(1).text()),
      'nor a stream': afterChange((blob) => blob.stream().getReader().read()),
      'of a missing file': () => fs.openAsBlob(at('absent')).catch((error) => ({ rejected: error })),
      'with bad options': () => fs.openAsBlob(at('file'), 'no' as any).catch((error) => ({ rejected: error })),
      'with null for a type': async () => describeBlob(await fs.openAsBlob(at('file'), { type: null as any })),
      'with null for options': () => fs.openAsBlob(at('file'), null as any),
      'of a directory': async () => (await fs.openAsBlob(at('dir'))).text(),
      'with a bad type': () => fs.openAsBlob(at('file'), { type: 1 as any }).catch((error) => ({ rejected: error })),
    });
    const { openAsBlobSync } = fs as any;
    if (openAsBlobSync) {
      compare({
        'sync form': () => describeBlob(openAsBlobSync(at('file'), { type: 'a/b' })),
        'sync form, of a missing file': () => openAsBlobSync(at('absent')),
      });
    }
  });
});
