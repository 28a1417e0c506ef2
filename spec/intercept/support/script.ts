import { packedProject } from '../../support/packed-project.js';

/** A project in which a fresh process can load the library and `packages`. */
export function scriptProject(files: Record<string, string>, packages = []) {
  const project = packedProject(packages, files);
  return Object.assign(project, {
    /** Runs Node, which must succeed, and parses the JSON that the script prints. */
    node(...args: string[]) {
      const { status, stdout, stderr, output } = project.run(process.execPath, ...args);
      if (status !== 0) throw new Error(`The script ended with status ${status}:\n${output}`);
      return { result: JSON.parse(stdout), stderr };
    },
  });
}
