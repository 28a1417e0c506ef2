// First, so that the clients take their references to `fs` from the switch.
import { DirectoryDouble } from 'file-doubles';
import { expect } from 'chai';
import fs from 'node:fs';
import path from 'node:path';
import { Project } from '../support/packed-project.js';

/** Bytes with no short period, so that a chunk in the wrong place shows. */
const noise = (length) => Buffer.from(Uint8Array.from({ length }, (_, at) => Math.imul(at, at ^ 0x9e37) >>> 9));

/** What every job finds in its folder. */
export const FILES = {
  '.hidden': 'secret',
  'README.md': '# Café\r\n',
  'assets/photo.bin': noise(200_000),
  'src/empty.js': '',
  'src/index.js': 'export {};\n',
  'src/util/naïve name.js': '// deep\n',
};

/** Every entry under `root`, with its mode and its bytes or target. */
export function inventory(root, folder = '') {
  return fs.readdirSync(path.join(root, folder)).reduce((found, entry) => {
    const name = path.posix.join(folder, entry);
    const stats = fs.lstatSync(path.join(root, name));
    const mode = stats.mode.toString(8);
    if (stats.isDirectory()) return { ...found, [name]: { mode }, ...inventory(root, name) };
    if (stats.isSymbolicLink()) return { ...found, [name]: { target: fs.readlinkSync(path.join(root, name)) } };
    return { ...found, [name]: { mode, links: stats.nlink, bytes: fs.readFileSync(path.join(root, name)) } };
  }, {});
}

/**
 * Declares a test that runs `job(root)` on a real folder, then on a double at the same path. Both must give
 * `expected` and leave the same tree, and the second must leave the disk alone.
 */
export function itWorksAsOnDisk(title, job, expected, { comparable = (tree) => tree } = {}) {
  it(title, async function () {
    const parent = new Project().path;
    const root = path.join(parent, 'work');
    const run = async () => {
      for (const [name, content] of Object.entries(FILES)) {
        fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
        fs.writeFileSync(path.join(root, name), content);
      }
      expect(await job(root)).to.deep.equal(expected);
      return comparable(inventory(root));
    };

    const onDisk = await run();
    fs.rmSync(root, { recursive: true });
    // Even an entry that came and went would move this time.
    fs.utimesSync(parent, 0, 0);

    const double = new DirectoryDouble(root).register(this);
    const inMemory = await run();
    double.unregister();

    expect(inMemory).to.deep.equal(onDisk);
    expect(fs.existsSync(root), 'the folder on the disk').to.equal(false);
    expect(fs.statSync(parent).mtimeMs, 'the time of the real parent').to.equal(0);
  });
}

/** The code of the error that a promise is rejected with. */
export const codeOf = (promise) =>
  promise.then(
    () => 'no error',
    (error) => error.code,
  );
