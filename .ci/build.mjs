// Builds dist/: one CommonJS bundle for each entry point, and the declarations.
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

await build({
  entryPoints: [CORE, 'lib/chai/index.ts', 'lib/doctest/index.ts'],
  outdir: 'dist',
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'cjs',
  target: 'node20.19',
  // The bundler renames a class that refers to itself. Its `keepNames` would cure that, but slows every closure.
  footer: {
    js: `for (const [name, value] of Object.entries(module.exports)) Object.defineProperty(value, 'name', { value: name });`,
  },
  plugins: [shareCore],
});

// Checking types is the job of `npm run typecheck`.
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });

// The declarations use Buffer and Symbol.dispose, whatever `types` and `lib` a consumer has chosen.
const references = '/// <reference types="node" />\n/// <reference lib="esnext.disposable" />\n';
for (const entry of ['dist/index.d.ts', 'dist/chai/index.d.ts', 'dist/doctest/index.d.ts']) {
  fs.writeFileSync(entry, references + fs.readFileSync(entry, 'utf8'));
}
