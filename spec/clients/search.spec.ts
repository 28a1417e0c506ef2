import { itWorksAsOnDisk } from './harness.js';
import fastGlob from 'fast-glob';
import { glob } from 'glob';
import fs from 'node:fs';

const SCRIPTS = ['src/empty.js', 'src/index.js', 'src/util/naïve name.js'];

const forms = (client, iterate) => ({
  promise: client,
  sync: client.sync,
  iterator: async (pattern, options) => {
    const found = [];
    for await (const name of iterate(pattern, options)) found.push(name);
    return found;
  },
});

function addLinks(root) {
  fs.symlinkSync('src/util', `${root}/shortcut`);
  fs.symlinkSync('nowhere', `${root}/dangling`);
}

describe('glob', function () {
  for (const [form, search] of Object.entries(forms(glob, glob.iterate))) {
    itWorksAsOnDisk(
      `finds files, folders and links, in its ${form} form`,
      async (cwd) => {
        addLinks(cwd);
        const find = async (pattern, options?) => (await search(pattern, { cwd, ...options })).sort();
        return {
          scripts: await find('src/**/*.js'),
          top: await find('*', { dot: true, mark: true }),
          resolved: await find('shortcut/*', { realpath: true }),
          sizes: (await find('assets/*', { withFileTypes: true, stat: true })).map(({ size }) => size),
        };
      },
      {
        scripts: SCRIPTS,
        top: ['.hidden', 'README.md', 'assets/', 'dangling', 'shortcut', 'src/'],
        resolved: ['src/util/naïve name.js'],
        sizes: [200_000],
      },
    );
  }
});

describe('fast-glob', function () {
  for (const [form, search] of Object.entries(forms(fastGlob, fastGlob.stream))) {
    itWorksAsOnDisk(
      `finds files and folders, through links too, in its ${form} form`,
      async (cwd) => {
        addLinks(cwd);
        const find = async (pattern, options?) => (await search(pattern, { cwd, ...options })).sort();
        return {
          scripts: await find('**/*.js'),
          folders: await find('**', { onlyDirectories: true, followSymbolicLinks: false }),
          sizes: (await find(['assets/*', 'missing.txt'], { stats: true })).map(({ stats }) => stats.size),
        };
      },
      { scripts: ['shortcut/naïve name.js', ...SCRIPTS], folders: ['assets', 'src', 'src/util'], sizes: [200_000] },
    );
  }
});
