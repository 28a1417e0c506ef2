// Builds dist/: CommonJS for each entry point, the parts that the main one loads on demand, and the declarations.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'rolldown';

const MAIN = path.resolve('lib/index.ts');
const SWITCH = path.resolve('lib/intercept/switch.ts');

/**
 * The files of lib/ in each part, by how their paths start. `api` defines the exports, and `core` has all that are not
 * listed. Any division works, unless two parts need each other in order to load. See lib/intercept/parts.ts.
 */
const PARTS = {
  api: `index content/content content/memory-limit content/size scope/context scope/scope scope/with-doubles
    doubles/attributes doubles/directory-double doubles/double doubles/fake-filesystem.ts doubles/file-double
    doubles/patch doubles/sweep doubles/symlink-double doubles/validation`,
  copies: 'node-fs/calls/copy-',
  handles: 'node-fs/blob node-fs/dir.ts',
  moves: 'volume/mirror volume/moves volume/tree',
  real: 'doubles/on-disk/ doubles/real-paths doubles/workshop',
  reports: 'content/cursor content/equality content/search doubles/changes doubles/drawing doubles/tree-literal',
  stubs: 'intercept/stubs node-fs/stat-overrides',
  watchers: 'node-fs/inotify node-fs/watch',
};

function partOf(file) {
  const holdsFile = (name) => PARTS[name].split(/\s+/).some((start) => file.startsWith(path.resolve('lib', start)));
  return Object.keys(PARTS).find(holdsFile) ?? 'core';
}

/** Builds `input`. Packages stay outside, and so do the files that `outside` gives another name. */
async function bundle(input, output, { outside = {}, ...options } = {}) {
  const leaveOut = {
    name: 'leave-out',
    resolveId(specifier, importer) {
      if (!importer) return null;
      const file = path.resolve(path.dirname(importer), specifier).replace(/\.js$/, '.ts');
      const id = specifier.startsWith('.') ? outside[file] : specifier;
      return id ? { id, external: true } : null;
    },
  };
  const result = await build({
    input,
    platform: 'node',
    plugins: [leaveOut],
    makeAbsoluteExternalsRelative: false,
    transform: { target: 'node20.19' },
    ...options,
    output: { format: 'cjs', strict: true, esModule: true, comments: false, ...output },
  });
  return result.output;
}

fs.rmSync('dist', { recursive: true, force: true });

// A copy of the library inside an add-on would have state of its own.
for (const addOn of ['chai', 'doctest']) {
  await bundle(`lib/${addOn}/index.ts`, { file: `dist/${addOn}/index.js` }, { outside: { [MAIN]: '../index.js' } });
}

const parts = await bundle(
  { api: MAIN },
  {
    dir: 'dist/parts',
    chunkFileNames: '[name].js',
    esModule: false,
    minifyInternalExports: false,
    postBanner: 'module.exports = function (exports, require) {',
    postFooter: '};',
    codeSplitting: { includeDependenciesRecursively: false, groups: [{ name: partOf, debugName: 'parts' }] },
  },
  { outside: { [SWITCH]: 'the-switch' }, preserveEntrySignatures: 'allow-extension' },
);

const [{ exports: names }] = await bundle(MAIN, { format: 'esm' }, { write: false });
const builtins = [...new Set(parts.flatMap(({ imports }) => imports))].filter((name) => name.startsWith('node:'));
const sourceOf = (name) => `'./${name}': [__dirname + '/parts/${name}', () => require('./parts/${name}')]`;
const lines = (items) => items.map((item) => `\n\t${item},`).join('');

await bundle('lib/intercept/parts.ts', { file: 'dist/parts/linker.js' });

// Short, since an `import` has Node scan all of it for the names of its exports.
fs.writeFileSync(
  'dist/index.js',
  `'use strict';
const link = require('./parts/linker.js').linkParts({${lines(parts.map(({ fileName }) => sourceOf(fileName)))}
}, {${lines(builtins.map((name) => `'${name}': require('${name}')`))}
});
Object.defineProperty(exports, '__esModule', { value: true });
for (const name of ${JSON.stringify(names)}) {
\tObject.defineProperty(exports, name, { enumerable: true, get: () => link('./api.js')[name] });
}
// Never run. It tells Node which names can be imported.
0 && (module.exports = { ${names.join(', ')} });
`,
);

// Checking types is the job of `npm run typecheck`.
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });

// The declarations use Buffer and Symbol.dispose, whatever `types` and `lib` a consumer has chosen.
const references = '/// <reference types="node" />\n/// <reference lib="esnext.disposable" />\n';
for (const entry of ['dist/index.d.ts', 'dist/chai/index.d.ts', 'dist/doctest/index.d.ts']) {
  fs.writeFileSync(entry, references + fs.readFileSync(entry, 'utf8'));
}
