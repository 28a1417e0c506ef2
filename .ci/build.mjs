// Builds dist/: CommonJS bundles for the core and each entry point, and the declarations.
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

const CORE = path.resolve('lib/index.ts');

/** The add-ons load the core's bundle. A copy inside each would have state of its own. */
const shareCore = {
  name: 'share-core',
  setup({ onResolve }) {
    onResolve({ filter: /^\.\.\/.*index\.js$/ }, ({ path: specifier, resolveDir }) => {
      const isCore = path.resolve(resolveDir, specifier).replace(/js$/, 'ts') === CORE;
      return isCore ? { path: '../index.js', external: true } : undefined;
    });
  },
};

fs.rmSync('dist', { recursive: true, force: true });

const SETTINGS = { bundle: true, packages: 'external', platform: 'node', format: 'cjs', target: 'node20.19' };

await build({
  ...SETTINGS,
  entryPoints: { core: CORE, 'chai/index': 'lib/chai/index.ts', 'doctest/index': 'lib/doctest/index.ts' },
  outdir: 'dist',
  // The bundler renames a class that refers to itself. Its `keepNames` would cure that, but slows every closure.
  footer: {
    js: `for (const [name, value] of Object.entries(module.exports)) Object.defineProperty(value, 'name', { value: name });`,
  },
  plugins: [shareCore],
});

// The entry point installs the switch, and loads the core when an export is first used.
const { metafile } = await build({ ...SETTINGS, entryPoints: [CORE], format: 'esm', write: false, metafile: true });
const [{ exports: names }] = Object.values(metafile.outputs);
await build({
  ...SETTINGS,
  stdin: {
    resolveDir: 'lib',
    sourcefile: 'entry.cjs',
    contents: `
      const { asAtLoad } = require('./intercept/as-at-load.ts');
      let core;
      Object.defineProperty(exports, '__esModule', { value: true });
      for (const name of ${JSON.stringify(names)}) {
        const get = () => (core ??= asAtLoad(() => require('./core.js')))[name];
        Object.defineProperty(exports, name, { enumerable: true, get });
      }`,
  },
  external: ['./core.js'],
  // Never run. It tells Node which names can be imported.
  footer: { js: `0 && (module.exports = { ${names.join(', ')} });` },
  outfile: 'dist/index.js',
});

// Checking types is the job of `npm run typecheck`.
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });

// The declarations use Buffer and Symbol.dispose, whatever `types` and `lib` a consumer has chosen.
const references = '/// <reference types="node" />\n/// <reference lib="esnext.disposable" />\n';
for (const entry of ['dist/index.d.ts', 'dist/chai/index.d.ts', 'dist/doctest/index.d.ts']) {
  fs.writeFileSync(entry, references + fs.readFileSync(entry, 'utf8'));
}
