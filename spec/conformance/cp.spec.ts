import fs from 'node:fs';
import {
  at,
  bytes,
  compare,
  compareCalls,
  Deliberate,
  directory,
  eachOf,
  file,
  type Form,
  made,
  ONE_FILE,
  symlink,
  type Tree,
  url,
  withEach,
} from './harness/index.js';

const recursive = true;

/** For the cases on which the native `cpSync` of some Node aborts the process. */
const ASYNC: Form[] = ['callback', 'promise'];

const PROJECT = {
  src: directory(
    { a: 'a', run: file('run', { mode: 0o755 }), lib: directory({ b: 'b' }, { mode: 0o700 }), none: {} },
    { mode: 0o750 },
  ),
  old: { a: file('old a', { mode: 0o600 }), kept: 'kept', lib: {} },
};

const LINKS = {
  outside: { far: 'far' },
  src: {
    file: 'x',
    near: symlink('file'),
    dotted: symlink('./file'),
    up: symlink('../outside'),
    absolute: symlink(at('outside/far')),
  },
};

describe('conformance: cp', () => {
  describe('of each kind onto each kind', () => {
    const sources = ['~/file', '~/dir', '~/link', '~/dirlink', '~/dangling', '~/absent'];
    const targets = ['~/new', '~/dir/inner', '~/empty', '~/link', '~/a/b/new'];
    compareCalls(
      'cp',
      sources.flatMap((source) => targets.map((target) => [source, target, { recursive }])),
      { forms: ['sync', 'promise'] },
    );
    // Node looks at both paths at once, so with two bad ones either error may win.
    compareCalls('cp', eachOf(sources.slice(0, -1), '~/file/new', { recursive }));
    compareCalls('cp', eachOf(sources, '~/dangling', { recursive }), { forms: ASYNC });
    compareCalls('cp', [...eachOf(sources, '~/new'), ['~/link', '~/new', { dereference: true }]]);
    compareCalls('cp', eachOf(sources, '~/new', { recursive, dereference: true }));
    compareCalls('cp', eachOf(['~/file', '~/link', '~/dangling', '~/empty'], '~/dirlink', { recursive }));
    compareCalls('cp', eachOf(['~/file', '~/link'], '~/dirlink', { recursive, dereference: true }));
    compareCalls('cp', [['~/dangling', '~/dirlink', { recursive, dereference: true }]], { forms: ASYNC });
    compareCalls(
      'cp',
      [
        ['~/link', '~/file'],
        ['~/dirlink', '~/dir'],
        ['~/dirlink', '~/dirlink/new'],
      ],
      { forms: ['sync'] },
    );
    compareCalls(
      'cp',
      [
        ['~/dirlink', '~/empty'],
        ['~/dir/inner', '~/link'],
        ['~/link', '~/dir/inner'],
        ['~/dir/sub', '~/dirlink'],
      ].map((pair) => [...pair, { recursive, dereference: true }]),
    );
  });

  describe('onto or into itself', () => {
    const pairs = [
      ['~/file', '~/file'],
      ['~/file', '~/link'],
      ['~/dir', '~/dir/'],
      ['~/dir', '~/dir/sub/new'],
      ['~/dir', '~/dirlink/new'],
      ['~/dir', '~/dirlink'],
      ['~/dir', '~/dir2'],
      ['~/dir/sub', '~/dir'],
      ['~/dir/', '~/new/'],
    ];
    compareCalls(
      'cp',
      pairs.map((pair) => [...pair, { recursive }]),
    );
  });

  describe('options', () => {
    const tree = PROJECT;
    const options = [
      {},
      { force: false },
      { errorOnExist: true },
      { force: false, errorOnExist: true },
      { mode: fs.constants.COPYFILE_EXCL },
      { mode: fs.constants.COPYFILE_FICLONE },
      { preserveTimestamps: true },
    ];
    compareCalls('cp', withEach(['~/src/a', '~/old/a'], options), { tree });
    compareCalls(
      'cp',
      withEach(
        ['~/src', '~/new'],
        options.map((option) => ({ ...option, recursive })),
      ),
      { tree },
    );
    compareCalls('cp', withEach(['~/src', '~/old'], [{ recursive }, { recursive, force: false }]), { tree });
    // With one entry, how far a failing copy gets does not hang on the order of a directory.
    compareCalls(
      'cp',
      withEach(
        ['~/src', '~/old'],
        options.slice(2, 5).map((option) => ({ ...option, recursive })),
      ),
      { tree: { src: { a: 'new' }, old: { a: 'old' } } },
    );
    compareCalls('cp', [['~/src', '~/old', { recursive }]], { tree: { src: { a: 'file' }, old: { a: {} } } });
    compareCalls('cp', [['~/src', '~/old', { recursive, force: true }]], {
      tree: { src: { a: {} }, old: { a: 'file' } },
      forms: ASYNC,
    });
    const bad = [
      null,
      42,
      { recursive: 1 },
      { force: 'no' },
      { force: undefined },
      { dereference: 1 },
      { errorOnExist: 1 },
      { preserveTimestamps: 1 },
      { verbatimSymlinks: 1 },
      { filter: 1 },
      { mode: 8 },
      { mode: 'x' },
      { dereference: true, verbatimSymlinks: true },
    ];
    compareCalls(
      'cp',
      [
        ...withEach(['~/file', '~/new'], bad),
        ['~/file', 42],
        [url('~/file'), url('~/new')],
        [bytes('~/file'), bytes('~/new')],
      ],
      { tree: ONE_FILE },
    );
  });

  describe('of links', () => {
    compareCalls(
      'cp',
      withEach(
        ['~/src', '~/new'],
        [{ recursive }, { recursive, verbatimSymlinks: true }, { recursive, dereference: true }],
      ),
      { tree: LINKS },
    );
    compareCalls(
      'cp',
      [
        ['~/src/near', '~/new', { verbatimSymlinks: true }],
        ['~/src/near', '~/src/absolute'],
      ],
      { tree: LINKS },
    );
    for (const [title, target] of Object.entries({
      'the same place': '../a/b',
      'its parent': '../a',
      'its child': '../a/b/c',
      elsewhere: '../z',
    })) {
      describe(`over a link to ${title}`, () => {
        const tree = { a: { b: { c: {} } }, z: {}, src: { link: symlink('../a/b') }, old: { link: symlink(target) } };
        compareCalls('cp', [['~/src', '~/old', { recursive }]], { tree });
      });
    }
  });

  describe('of links that lead to links, or nowhere', () => {
    const src = { direct: symlink('../file'), indirect: symlink('direct'), lost: symlink('absent') };
    const setting = (old: Tree) => ({ tree: { file: 'x', src, old } });
    compareCalls(
      'cp',
      withEach(['~/src', '~/old'], [{ recursive }, { recursive, verbatimSymlinks: true }]),
      setting({}),
    );
    compareCalls('cp', [['~/src', '~/new', { recursive }]], setting({}));
  });

  const SINGLES = {
    file: 'new',
    link: symlink('../file'),
    'link to a directory': symlink('../dir'),
    'dangling link': symlink('absent'),
  };
  for (const [kind, entry] of Object.entries(SINGLES)) {
    for (const [oldKind, old] of Object.entries(SINGLES)) {
      describe(`of a ${kind} in a directory over a ${oldKind}`, () => {
        const tree = { file: 'file', dir: {}, src: { entry }, old: { entry: old } };
        const options = [
          {},
          { verbatimSymlinks: true },
          { dereference: true },
          { filter: made('all', () => () => true) },
        ];
        compareCalls(
          'cp',
          options.map((option) => ['~/src', '~/old', { ...option, recursive }]),
          { tree, forms: ['sync', 'promise'] },
        );
      });
    }
  }

  describe('with a filter', () => {
    const filters = [
      made('no lib', () => (source: string) => !source.endsWith('lib')),
      made('nothing', () => () => false),
      made('async', () => async (source: string) => !source.endsWith('/a')),
      made('throwing', () => () => {
        throw new Deliberate('from the filter');
      }),
    ];
    compareCalls(
      'cp',
      filters.map((filter) => ['~/src', '~/new', { recursive, filter }]),
      { tree: PROJECT },
    );
    const all = made('all', () => () => true);
    compareCalls(
      'cp',
      withEach(
        ['~/src', '~/new'],
        [
          { recursive, filter: all },
          { recursive, filter: all, dereference: true },
        ],
      ),
      { tree: LINKS },
    );
  });

  for (const [form, cp] of Object.entries({
    sync: (...args) => (fs.cpSync as any)(...args),
    promise: (...args) => (fs.promises.cp as any)(...args),
  })) {
    const copiedTimes = (source: string, copied: string, options: object) => async () => {
      fs.utimesSync(at('src/a'), 1000, 2000.0625);
      fs.utimesSync(at('src'), 1000, 3000);
      await cp(at(source), at('new'), { recursive, ...options });
      return [copied, 'new'].map((name) => Math.min(fs.statSync(at(name)).mtimeMs, 1e9));
    };
    compare(
      {
        [`shows a filter each pair, ${form}`]: async () => {
          const pairs: string[] = [];
          await cp(at('src'), at('new'), { recursive, filter: (...args) => pairs.push(args.join(' ')) });
          return pairs.sort();
        },
        [`preserves the time of a file, ${form}`]: copiedTimes('src/a', 'new', { preserveTimestamps: true }),
        [`preserves times in a tree, ${form}`]: copiedTimes('src', 'new/a', { preserveTimestamps: true }),
        [`preserves times in a filtered tree, ${form}`]: copiedTimes('src', 'new/a', {
          preserveTimestamps: true,
          filter: () => true,
        }),
        [`renews times unless asked, ${form}`]: copiedTimes('src', 'new/a', {}),
        [`replaces a hard link or writes through it, ${form}`]: () => (
          fs.linkSync(at('old/a'), at('twin')),
          cp(at('src'), at('old'), { recursive })
        ),
        [`under a strict umask, ${form}`]: () => (process.umask(0o077), cp(at('src'), at('a/new'), { recursive })),
      },
      { tree: PROJECT },
    );
  }
});
