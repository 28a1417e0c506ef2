import { once } from 'node:events';
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { createGunzip, createGzip } from 'node:zlib';
import { at, compare, Deliberate, ONE_FILE } from './harness/index.js';

const tree = { ...ONE_FILE, dir: {}, blank: '', accents: 'éèê' };
const LARGE = { large: Buffer.alloc(300_000, 'seventeen letters') };

/** Every event of a stream, in order, until the one that is its last. */
function eventsOf(stream: any, act: (stream: any, note: (...what: unknown[]) => void) => unknown, last = 'close') {
  const events: unknown[] = [['pending', stream.pending]];
  const note = (...what: unknown[]) => void events.push(what);
  stream.on('open', (fd) => note('open', typeof fd, fd === stream.fd));
  for (const name of ['ready', 'end', 'drain', 'finish', 'error', 'close']) {
    stream.on(name, (...args) => note(name, ...args));
  }
  return new Promise((resolve) => {
    stream.on(last, () => resolve([events, stream.path, stream.bytesRead, stream.bytesWritten, stream.fd === null]));
    act(stream, note);
  });
}

const flow = (stream, note) => stream.on('data', (chunk) => note('data', chunk));

function write(stream, note) {
  for (const chunk of ['ab', Buffer.from('cd'), 'ef']) {
    note(
      'write',
      stream.write(chunk, (error) => note('written', error)),
    );
  }
  stream.end('01', (error) => note('ended', error));
}

/** A case whose stream is given a descriptor that stands two bytes into the file. */
const onDescriptor = (script: (fd: number) => unknown) => () => {
  const fd = fs.openSync(at('file'), 'r+');
  fs.readSync(fd, Buffer.alloc(2));
  return script(fd);
};

describe('conformance: streams', () => {
  describe('createReadStream', () => {
    const reading =
      (path: any, options?: any, act = flow) =>
      () =>
        eventsOf(fs.createReadStream(path, options), act);
    for (const name of ['file', 'blank', 'dir', 'absent']) compare({ [`of ${name}`]: reading(at(name)) }, { tree });
    const options = [
      'hex',
      { highWaterMark: 4 },
      { start: 6 },
      { end: 4 },
      { start: 2, end: 2 },
      { start: 1, end: 8, highWaterMark: 3 },
      { start: 50 },
      { end: Infinity },
      { flags: 'a+' },
      { flags: 'w' },
      { flags: 'bogus' },
      { start: 5, end: 2 },
      { start: -1 },
      { end: '4' },
      'bogus',
      42,
    ];
    for (const option of options) {
      compare({ [`with ${inspect(option)}`]: reading(at('file'), option) }, { tree: ONE_FILE });
    }
    compare({ 'of a large file': reading(at('large')) }, { tree: LARGE });
    compare(
      {
        'of a Buffer': reading(Buffer.from(at('file'))),
        'of a URL': reading(pathToFileURL(at('file'))),
        'keeps characters whole': reading(at('accents'), { encoding: 'utf8', highWaterMark: 3 }),
        'of a descriptor': onDescriptor((fd) => reading('', { fd })()),
        'without autoClose': onDescriptor(async (fd) => [
          await eventsOf(fs.createReadStream('', { fd, autoClose: false }), flow, 'end'),
          fs.closeSync(fd),
        ]),
        'destroyed at once': reading(at('file'), {}, (stream) => stream.destroy()),
        'destroyed with an error': reading(at('file'), {}, (stream) =>
          stream.on('ready', () => stream.destroy(new Deliberate('stop'))),
        ),
        'destroyed at the first chunk': reading(at('file'), { highWaterMark: 2 }, (stream, note) =>
          flow(stream, note).once('data', () => stream.destroy()),
        ),
        'closed with a callback': reading(at('file'), {}, (stream, note) =>
          stream.close((...args) => note('closed', ...args)),
        ),

        'aborted at the first chunk': () => {
          const controller = new AbortController();
          return reading(at('file'), { signal: controller.signal, highWaterMark: 2 }, (stream, note) =>
            flow(stream, note).once('data', () => controller.abort()),
          )();
        },
        'of a file unlinked once it is open': reading(at('file'), {}, (stream, note) =>
          flow(stream, note).on('open', () => fs.unlinkSync(at('file'))),
        ),
        'made with new': () => eventsOf(new (fs.ReadStream as any)(at('file')), flow),
        'with an fs of its own': () => reading(at('file'), { fs: { open: fs.open, read: fs.read, close: fs.close } })(),
        'is a ReadStream': reading(
          at('file'),
          {},
          (stream, note) => (note(stream instanceof fs.ReadStream, stream.constructor.name), stream.resume()),
        ),
      },
      { tree },
    );
  });

  describe('createWriteStream', () => {
    const writing =
      (path: any, options?: any, act = write) =>
      () =>
        eventsOf(fs.createWriteStream(path, options), act);
    for (const name of ['file', 'new', 'dir', 'absent/new']) compare({ [`to ${name}`]: writing(at(name)) }, { tree });
    const options = [
      'hex',
      { flags: 'a' },
      { flags: 'wx' },
      { flags: 'r' },
      { flags: 'r+', start: 3 },
      { start: 3 },
      { flags: 'a', start: 1 },
      { highWaterMark: 2 },
      { flush: true },
      { flush: 1 },
      { start: -1 },
      'bogus',
    ];
    for (const option of options) {
      compare({ [`with ${inspect(option)}`]: writing(at('file'), option) }, { tree: ONE_FILE });
    }
    compare(
      {
        'with a mode': writing(at('new'), { mode: 0o600 }),
        'to a URL': writing(pathToFileURL(at('new'))),
        'to a descriptor': onDescriptor((fd) => writing('', { fd })()),
        'without autoClose': onDescriptor(async (fd) => [
          await eventsOf(fs.createWriteStream('', { fd, autoClose: false }), write, 'finish'),
          fs.closeSync(fd),
        ]),
        'with nothing written': writing(at('file'), {}, (stream) => stream.end()),
        'one write after another': writing(at('new'), {}, (stream) =>
          stream.write('a', () => stream.write('b', () => stream.end())),
        ),
        'destroyed at once': writing(at('new'), {}, (stream, note) => (write(stream, note), stream.destroy())),
        'closed with a callback': writing(
          at('new'),
          {},
          (stream, note) => (stream.write('a'), stream.close((...args) => note('closed', ...args))),
        ),
        'written after its end': writing(at('new'), {}, (stream) => stream.end('a').write('b')),
        'aborted once it is ready': () => {
          const controller = new AbortController();
          return writing(at('new'), { signal: controller.signal }, (stream) =>
            stream.on('ready', () => controller.abort()),
          )();
        },
        'made with new': () => eventsOf(new (fs.WriteStream as any)(at('new')), write),
      },
      { tree },
    );
  });

  describe('pipeline', () => {
    compare(
      {
        copies: () => pipeline(fs.createReadStream(at('large')), fs.createWriteStream(at('copy'))),
        'packs and unpacks': async () => {
          await pipeline(fs.createReadStream(at('large')), createGzip(), fs.createWriteStream(at('packed')));
          await pipeline(fs.createReadStream(at('packed')), createGunzip(), fs.createWriteStream(at('unpacked')));
        },
      },
      { tree: LARGE },
    );
  });

  if ('Utf8Stream' in fs) {
    describe('Utf8Stream', () => {
      const options = [
        {},
        { append: false },
        { minLength: 100 },
        { fsync: true },
        { dest: at('a/b/log'), mkdir: true, mode: 0o600 },
      ];
      for (const option of options.flatMap((base) => [base, { ...base, sync: true }])) {
        compare(
          {
            [`with ${Object.keys(option).join(', ') || 'defaults'}`]: async () => {
              const stream = new (fs as any).Utf8Stream({ dest: at('file'), ...option });
              await once(stream, 'ready');
              stream.write('one é\n');
              stream.write('two\n');
              const closed = once(stream, 'close');
              stream.end();
              return closed;
            },
          },
          { tree: ONE_FILE },
        );
      }
    });
  }
});
