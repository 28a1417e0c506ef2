import { once } from 'node:events';
import fs from 'node:fs';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { at, attempt, compare, ONE_FILE, ROOT, settle } from './harness/index.js';

type Step = () => unknown;

/** The kernel queues an event before the call that caused it returns, so turns of the loop deliver it: no timer is needed. */
async function delivery() {
  for (let turn = 0; turn < 4; turn++) await nextTurn();
}

/** The events that a watcher gets during each step, and after it. */
const watching =
  (path: any, options: any, ...steps: Step[]) =>
  async () => {
    const events: unknown[] = [];
    const watcher = fs.watch(path, options, (...args) =>
      events.push(args.map((arg) => (typeof arg === 'string' ? arg : [arg]))),
    );
    try {
      for (const step of steps) {
        step();
        events.push('step done');
        await delivery();
      }
    } finally {
      watcher.close();
    }
    return events;
  };

const write = (name: string) => () => fs.writeFileSync(at(name), 'new');
const append = (name: string) => () => fs.appendFileSync(at(name), '!');
const rename = (from: string, to: string) => () => fs.renameSync(at(from), at(to));
const remove = (name: string) => () => fs.rmSync(at(name), { recursive: true });
const mkdir = (name: string) => () => fs.mkdirSync(at(name));

const CHANGES: Record<string, Step[]> = {
  read: [() => fs.readFileSync(at('dir/inner')), () => fs.readdirSync(at('dir'))],
  rewrite: [write('dir/inner')],
  'append, twice at once': [() => [append('dir/inner')(), append('dir/inner')()]],
  'append, twice in turn': [append('dir/inner'), append('dir/inner')],
  'append and chmod at once': [() => [append('dir/inner')(), fs.chmodSync(at('dir/inner'), 0o600)]],
  truncate: [() => fs.truncateSync(at('dir/inner'), 2)],
  chmod: [() => fs.chmodSync(at('dir/inner'), 0o600)],
  utimes: [() => fs.utimesSync(at('dir/inner'), 1, 2)],
  create: [write('dir/new')],
  'create an empty file': [() => fs.writeFileSync(at('dir/new'), '')],
  unlink: [remove('dir/inner')],
  'unlink and create again': [remove('dir/inner'), write('dir/inner')],
  'rename within': [rename('dir/inner', 'dir/new'), append('dir/new')],
  'rename out': [rename('dir/inner', 'new'), append('new')],
  'rename over': [rename('file', 'dir/inner'), append('dir/inner')],
  link: [() => fs.linkSync(at('dir/inner'), at('twin')), append('twin'), remove('twin')],
  symlink: [() => fs.symlinkSync('inner', at('dir/new')), append('dir/new')],
  'mkdir and rmdir': [mkdir('dir/new'), remove('dir/new')],
  'write deeper': [write('dir/sub/new')],
  'chmod a subdirectory': [() => fs.chmodSync(at('dir/sub'), 0o700)],
  'chmod the directory': [() => fs.chmodSync(at('dir'), 0o700)],
  'rename the directory': [rename('dir', 'new'), append('new/inner')],
  'remove the directory': [remove('dir/sub'), remove('dir/inner'), remove('dir'), mkdir('dir'), write('dir/inner')],
  'write elsewhere': [write('file')],
};

describe('conformance: watch', () => {
  for (const name of ['dir', 'dir/inner']) {
    describe(`of ${name}`, () => {
      for (const [title, steps] of Object.entries(CHANGES)) compare({ [title]: watching(at(name), {}, ...steps) });
    });
  }

  describe('arguments', () => {
    for (const options of [
      'buffer',
      { encoding: 'hex' },
      { persistent: false },
      null,
      'bogus',
      42,
      { persistent: 1 },
      { recursive: 1 },
      { signal: 1 },
      { ignore: '*.log' },
      { ignore: 1 },
    ]) {
      compare({ [JSON.stringify(options)]: watching(ROOT, options, write('é'), write('a.log')) }, { tree: {} });
    }
    compare({
      'a RegExp and a function to ignore': watching(
        ROOT,
        { ignore: [/^a/, (name) => name === 'b'] },
        write('a'),
        write('b'),
        write('c'),
      ),
      'a link to a file': watching(at('link'), {}, append('file')),
      'a link to a directory': watching(at('dirlink/'), {}, append('dir/inner')),
      'a Buffer': watching(Buffer.from(at('file')), {}, append('file')),
      'a URL': watching(pathToFileURL(at('dir')), {}, append('dir/inner')),
      'a missing path': watching(at('absent'), {}),
      'a missing path, without throwIfNoEntry': watching(at('absent'), { throwIfNoEntry: false }),
    });
  });

  describe('the watcher', () => {
    const withWatcher =
      (script: (watcher: fs.FSWatcher, events: unknown[]) => unknown, options = () => ({})) =>
      async () => {
        const watcher = fs.watch(ROOT, options());
        const events: unknown[] = [];
        for (const name of ['change', 'close', 'error']) watcher.on(name, (...args) => events.push([name, ...args]));
        const result = await script(watcher, events);
        await delivery();
        watcher.close();
        return [result, [...events]];
      };
    compare(
      {
        'is an FSWatcher': withWatcher((watcher) => [
          watcher.constructor.name,
          watcher.unref() === watcher,
          watcher.ref() === watcher,
        ]),
        'emits change': withWatcher(append('file')),
        'emits close once, later': withWatcher((watcher, events) => [watcher.close(), watcher.close(), events.length]),
        'drops what it had not told when closed': withWatcher((watcher) => [append('file')(), watcher.close()]),
        'is closed by its listener': withWatcher((watcher) => [
          watcher.once('change', () => watcher.close()).eventNames(),
          write('new')(),
        ]),
        'is closed by an aborted signal': withWatcher(append('file'), () => ({ signal: AbortSignal.abort() })),
        'is closed by a signal': async () => {
          const controller = new AbortController();
          const closed = once(fs.watch(ROOT, { signal: controller.signal }), 'close');
          controller.abort();
          return closed;
        },
      },
      { tree: ONE_FILE },
    );
  });

  describe('several at once', () => {
    const together = (names: string[], step: Step) => async () => {
      const events: unknown[] = [];
      const watchers = names.map((name) => fs.watch(at(name), (...args) => events.push([name, ...args].join(' '))));
      step();
      await delivery();
      for (const watcher of watchers) watcher.close();
      return events;
    };
    compare({
      'a file and its directory': together(['dir/inner', 'dir'], write('dir/inner')),
      'both, as the file goes': together(['dir/inner', 'dir'], remove('dir/inner')),
      'both, as the file is replaced': together(['dir/inner', 'dir', 'file'], rename('file', 'dir/inner')),
      'both ends of a rename': together(['empty', 'dir'], rename('dir/inner', 'empty/new')),
      'a directory and its parent, as it goes': together(['dir/sub', 'dir'], remove('dir/sub')),
      'one file by two names': together(['link', 'file'], append('file')),
      'a file that goes while it is open': together(['file', '.'], () => {
        const fd = fs.openSync(at('file'), 'a');
        return [fs.unlinkSync(at('file')), fs.writeSync(fd, '!'), fs.closeSync(fd)];
      }),
      'a file that is renamed while it is open': together(['.', 'dir'], () => {
        const fd = fs.openSync(at('file'), 'a');
        return [rename('file', 'dir/new')(), fs.writeSync(fd, '!'), fs.closeSync(fd)];
      }),
    });
  });

  describe('recursively', () => {
    const changes = {
      'create at the top': [write('new')],
      'create deep down': [write('dir/sub/new')],
      'append deep down': [append('dir/inner')],
      'unlink deep down': [remove('dir/inner')],
      'rename deep down': [rename('dir/inner', 'dir/sub/new')],
      'fill a new directory': [mkdir('dir/new'), write('dir/new/file'), append('dir/new/file')],
      'remove a directory': [remove('dir/sub')],
    };
    const tree = { ...ONE_FILE, dir: { inner: 'inside', sub: {} } };
    for (const [title, steps] of Object.entries(changes)) {
      compare({ [title]: watching(ROOT, { recursive: true }, ...steps) }, { tree });
    }
    compare(
      {
        'a file': watching(at('file'), { recursive: true }, append('file')),
        'a missing path': watching(at('absent'), { recursive: true }),
      },
      { tree },
    );
  });

  describe('promise form', () => {
    const firstEvent = (path: string, options: object, step: Step) => async () => {
      const events = fs.promises.watch(path, options)[Symbol.asyncIterator]();
      const next = settle(() => events.next());
      await delivery();
      step();
      return [await next, await events.return!(), await events.next()];
    };
    const aborting = (options: object) => () => {
      const controller = new AbortController();
      return firstEvent(ROOT, { ...options, signal: controller.signal }, () => controller.abort('a reason'))();
    };
    compare({
      'of a directory': firstEvent(at('dir'), {}, mkdir('dir/new')),
      'of a file': firstEvent(at('file'), {}, append('file')),
      'with an encoding': firstEvent(at('dir'), { encoding: 'buffer' }, mkdir('dir/é')),
      recursively: firstEvent(at('dir'), { recursive: true }, mkdir('dir/sub/new')),
      'of a missing path': firstEvent(at('absent'), {}, () => 0),
      'with bad options': () =>
        Promise.all(
          [42, { persistent: 1 }, { recursive: 1 }, { encoding: 'bogus' }, { signal: 1 }].map((options: any) =>
            settle(() => fs.promises.watch(ROOT, options).next()),
          ),
        ),
      'aborted already': () => firstEvent(ROOT, { signal: AbortSignal.abort() }, () => 0)(),
      'aborted while it waits': aborting({}),
      'with a name to ignore': firstEvent(at('dir'), { ignore: 'a' }, () => [mkdir('dir/a')(), mkdir('dir/b')()]),
      'with a queue that overflows': firstEvent(at('dir'), { maxQueue: 0, overflow: 'error' }, mkdir('dir/a')),
      'gives events in order': async () => {
        const events = fs.promises.watch(at('empty'));
        const seen: unknown[] = [];
        for (const name of ['a', 'b']) {
          const next = events.next();
          mkdir(`empty/${name}`)();
          seen.push(await next);
        }
        return [seen, await events.return!()];
      },
    });
  });
});

describe('conformance: watchFile', () => {
  /** Starts from a missing file: the call that reports it shows that the first poll is over, so no step can be missed. */
  const polling =
    (options: object, ...steps: Step[]) =>
    async () => {
      const watcher = fs.watchFile(at('new'), { interval: 2, ...options }, () => 0);
      try {
        const calls = [await once(watcher, 'change')];
        for (const step of steps) {
          step();
          calls.push(await once(watcher, 'change'));
        }
        return calls;
      } finally {
        fs.unwatchFile(at('new'));
      }
    };
  const listener = () => 0;
  // A rename moves the inode's ctime apart from its name, and a poll could fall between. A new link is one step.
  const appear = (target: string) => () => fs.symlinkSync(target, at('new'));
  const retarget = (target: string) => () => [fs.symlinkSync(target, at('next')), rename('next', 'new')()];
  compare({
    'a file appears, changes, goes and comes back': polling(
      {},
      appear('file'),
      retarget('dir/inner'),
      remove('new'),
      appear('file'),
    ),
    'a directory appears': polling({}, appear('dir')),
    'with bigint': polling({ bigint: true }, appear('file')),
    'a file grows': async () => {
      const watcher = fs.watchFile(at('file'), { interval: 2 }, listener);
      const growing = setInterval(append('file'), 2);
      const [current, previous] = await once(watcher, 'change');
      clearInterval(growing);
      fs.unwatchFile(at('file'));
      fs.truncateSync(at('file'));
      return [current.size >= previous.size, previous.size >= 11, current.ino === previous.ino];
    },
    'an untouched file is not reported': async () => {
      const calls: unknown[] = [];
      fs.watchFile(at('file'), { interval: 1 }, (...args) => calls.push(args));
      await sleep(15);
      return [fs.unwatchFile(at('file')), calls];
    },
    'one watcher serves a path until its last listener goes': async () => {
      const other = () => 1;
      const watcher = fs.watchFile(at('file'), listener);
      const shape = [
        watcher.constructor.name,
        fs.watchFile(at('./file'), other) === watcher,
        watcher.unref() === watcher,
        watcher.ref() === watcher,
      ];
      const stopped = once(watcher, 'stop');
      const counts = [listener, other].map(
        (each) => (fs.unwatchFile(at('file'), each), watcher.listenerCount('change')),
      );
      return [shape, counts, await stopped];
    },
    'without a listener': () => [
      attempt(() => (fs.watchFile as any)(at('file'))),
      attempt(() => (fs.watchFile as any)(at('file'), {})),
    ],
    'with a bad interval': () => fs.watchFile(at('file'), { interval: -1 }, listener),
    'unwatchFile of a path that is not watched': () => fs.unwatchFile(at('file')),
  });
});
