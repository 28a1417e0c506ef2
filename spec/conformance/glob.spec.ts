import fs from 'node:fs';
import { at, compare, compareCalls, eachOf, made, ROOT, symlink, url, withEach } from './harness/index.js';

const tree = {
  'a.js': '',
  'b.ts': '',
  '.hidden': { 'h.js': '' },
  src: { 'c.js': '', deep: { 'd.js': '', 'e.md': '' } },
  linked: symlink('src'),
  dangling: symlink('absent'),
};

if ('globSync' in fs) {
  describe('conformance: glob', () => {
    const cwd = '~';
    const patterns = [
      '*',
      '**',
      '**/*.js',
      '*/',
      'src/**/',
      '*.{js,ts}',
      '[ab].?s',
      '!(a).*',
      '.*/*',
      'linked/*',
      '**/deep/..',
      'a.js',
      'absent',
      'absent/*',
      'dangling',
      './src/*',
      ['*.js', 'src/*.js'],
      [],
      42,
    ];
    compareCalls('glob', eachOf(patterns, { cwd }), { tree, forms: ['sync', 'callback'] });
    const options = [
      { cwd, withFileTypes: true },
      { cwd, exclude: made('deep', () => (name: string) => name.endsWith('deep')) },
      { cwd, withFileTypes: true, exclude: made('directories', () => (entry: fs.Dirent) => entry.isDirectory()) },
      { cwd, exclude: ['**/*.md', 'a.*'] },
      { cwd, exclude: 42 },
      { cwd, followSymlinks: true },
      { cwd, maxDepth: 1 },
      { cwd: '~/linked' },
      { cwd: '~/absent' },
      { cwd: url('~/src') },
    ];
    compareCalls('glob', [...withEach(['**'], options), ['~/src/**'], ['~/*.js', { withFileTypes: true }]], {
      tree,
      forms: ['sync', 'callback'],
    });
    const collect = (pattern: string, settings?: object) =>
      (Array as any).fromAsync(fs.promises.glob(pattern, settings!));
    compare(
      {
        'promise form': () => collect('**/*.js', { cwd: ROOT }),
        'promise form, absolute': () => collect(at('src/**')),
        'promise form, with file types': () => collect('**', { cwd: ROOT, withFileTypes: true }),
        'promise form, with bad options': () => collect(at('*'), { exclude: 1 }),
        'in the working directory': () => (process.chdir(at('src')), fs.globSync('**/*.js')),
        'sees changes': () => [fs.globSync(at('*.js')), fs.renameSync(at('b.ts'), at('b.js')), fs.globSync(at('*.js'))],
      },
      { tree },
    );
  });
}
