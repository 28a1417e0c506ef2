import { buildSync } from 'esbuild';
import path from 'node:path';
import { Project, REPOSITORY } from '../../support/packed-project.js';

let bundle: string | undefined;

/** The library as one file, as it is shipped. Making it takes a fraction of the time that packing does. */
function bundled() {
  const entryPoints = [path.join(REPOSITORY, 'lib/index.ts')];
  const options = { bundle: true, packages: 'external', platform: 'node', keepNames: true, write: false } as const;
  return (bundle ??= buildSync({ entryPoints, ...options }).outputFiles[0].text);
}

/** A project in which a fresh process can load the library and `packages`. */
export function scriptProject(files: Record<string, string>, packages = ['sinon']) {
  const project = new Project({ 'node_modules/file-doubles/index.js': bundled(), ...files });
  project.link(...packages.map((name) => `node_modules/${name}`));
  return Object.assign(project, {
    /** Runs Node, which must succeed, and parses the JSON that the script prints. */
    node(...args: string[]) {
      const { status, stdout, stderr, output } = project.run(process.execPath, ...args);
      if (status !== 0) throw new Error(`The script ended with status ${status}:\n${output}`);
      return { result: JSON.parse(stdout), stderr };
    },
  });
}
