import { codeOf, FILES, itWorksAsOnDisk } from './harness.js';
import { expect } from 'chai';
import { FileDouble } from 'file-doubles';
import fse from 'fs-extra';
import gracefulFs from 'graceful-fs';
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import lockfile from 'proper-lockfile';
import { rimraf } from 'rimraf';
import writeFileAtomic from 'write-file-atomic';
import { Project } from '../support/packed-project.js';

describe('fs-extra', function () {
  for (const form of ['', 'Sync']) {
    const call = async (name, ...args) => fse[name + form](...args);

    itWorksAsOnDisk(
      `prepares a release with copy${form}, move${form} and their kin`,
      async (root) => {
        await call('ensureSymlink', 'index.js', `${root}/src/main.js`);
        await call('ensureLink', `${root}/README.md`, `${root}/docs/index.md`);
        await call('ensureFile', `${root}/logs/today/out.log`);
        await call('outputJson', `${root}/src/meta/build.json`, { number: 7 });
        fs.chmodSync(`${root}/src/index.js`, 0o755);
        fs.utimesSync(`${root}/src/index.js`, 1000, 2000);
        await call('copy', `${root}/src`, `${root}/stage`, { preserveTimestamps: true });
        await call('move', `${root}/stage`, `${root}/releases/1.0`);
        await call('emptyDir', `${root}/assets`);
        await call('remove', `${root}/src/util`);
        return {
          build: await call('readJson', `${root}/releases/1.0/meta/build.json`),
          mtime: fs.statSync(`${root}/releases/1.0/index.js`).mtimeMs,
          staged: await call('pathExists', `${root}/stage`),
          missing: await codeOf(call('copy', `${root}/none`, `${root}/other`)),
        };
      },
      { build: { number: 7 }, mtime: 2_000_000, staged: false, missing: 'ENOENT' },
    );
  }

  itWorksAsOnDisk(
    'refuses to copy a file onto its own hard link',
    async (root) => {
      await fse.link(`${root}/README.md`, `${root}/same.md`);
      return fse.copy(`${root}/README.md`, `${root}/same.md`).catch((error) => error.message);
    },
    'Source and destination must not be the same.',
  );
});

describe('graceful-fs', function () {
  itWorksAsOnDisk(
    'copies through its own streams, and appends from many callers at once',
    async (root) => {
      const copy = `${root}/assets/copy.bin`;
      await pipeline(gracefulFs.createReadStream(`${root}/assets/photo.bin`), gracefulFs.createWriteStream(copy));
      await Promise.all(Array.from({ length: 50 }, () => promisify(gracefulFs.appendFile)(`${root}/log`, 'line\n')));
      const fd = gracefulFs.openSync(`${root}/log`, 'r');
      const { bytesRead } = await promisify(gracefulFs.read)(fd, Buffer.alloc(999), 0, 999, 0);
      gracefulFs.closeSync(fd);
      return {
        bytesRead,
        copied: await promisify(gracefulFs.readFile)(copy),
        names: await promisify(gracefulFs.readdir)(`${root}/assets`),
        closedTwice: await codeOf(promisify(gracefulFs.close)(fd)),
      };
    },
    { bytesRead: 250, copied: FILES['assets/photo.bin'], names: ['copy.bin', 'photo.bin'], closedTwice: 'EBADF' },
  );
});

describe('rimraf', function () {
  for (const strategy of ['native', 'nativeSync', 'posix', 'posixSync', 'moveRemove', 'moveRemoveSync']) {
    itWorksAsOnDisk(
      `removes a tree but not what it links to, by its ${strategy} strategy`,
      async (root) => {
        fs.symlinkSync('../assets', `${root}/src/assets`);
        await rimraf[strategy](`${root}/src`, { tmp: root });
        await rimraf[strategy](`${root}/*.md`, { glob: true, tmp: root });
        return [fs.readdirSync(root), fs.readdirSync(`${root}/assets`)];
      },
      [['.hidden', 'assets'], ['photo.bin']],
    );
  }
});

describe('write-file-atomic', function () {
  itWorksAsOnDisk(
    'replaces a file behind a link in order, and keeps its mode',
    async (root) => {
      fs.chmodSync(`${root}/.hidden`, 0o600);
      fs.symlinkSync('.hidden', `${root}/link`);
      writeFileAtomic.sync(`${root}/link`, 'first');
      await Promise.all(['second', 'third'].map((text) => writeFileAtomic(`${root}/link`, text)));
      return {
        text: fs.readFileSync(`${root}/.hidden`, 'utf8'),
        mode: fs.statSync(`${root}/.hidden`).mode & 0o777,
        noFolder: await codeOf(writeFileAtomic(`${root}/none/file`, 'text')),
      };
    },
    { text: 'third', mode: 0o600, noFolder: 'ENOENT' },
  );
});

describe('proper-lockfile', function () {
  itWorksAsOnDisk(
    'keeps a second locker out, and takes over a stale lock',
    async (root) => {
      const file = `${root}/README.md`;
      const release = await lockfile.lock(file);
      const second = await codeOf(lockfile.lock(file));
      await release();
      const released = !lockfile.checkSync(file);
      fs.mkdirSync(`${file}.lock`);
      fs.utimesSync(`${file}.lock`, 1000, 1000);
      const releaseAgain = lockfile.lockSync(file);
      const takenOver = await lockfile.check(file);
      releaseAgain();
      return { second, released, takenOver };
    },
    { second: 'ELOCKED', released: true, takenOver: true },
  );
});

describe('a FileDouble over a real file', function () {
  const rewriters = {
    'fs-extra': (file, text) => fse.outputFile(file, text),
    'fs-extra, synchronously': (file, text) => fse.outputFileSync(file, text),
    'fs-extra, by moving a real file onto it': async (file, text) => {
      await fse.writeFile(`${file}.new`, text);
      await fse.move(`${file}.new`, file, { overwrite: true });
    },
    'write-file-atomic': writeFileAtomic,
    'write-file-atomic, synchronously': writeFileAtomic.sync,
  };

  for (const [client, rewrite] of Object.entries(rewriters)) {
    it(`is rewritten by ${client}, and the real file stays as it was`, async function () {
      const folder = new Project({ 'config.json': 'real' }).path;
      const file = `${folder}/config.json`;
      const realState = () => {
        const { ino, mode, mtimeNs, ctimeNs } = fs.statSync(file, { bigint: true });
        return { ino, mode, mtimeNs, ctimeNs, text: fs.readFileSync(file, 'utf8'), beside: fs.readdirSync(folder) };
      };
      const before = realState();
      const double = new FileDouble(file, '{"runs":1}').register(this);

      const { runs } = await fse.readJson(file);
      await rewrite(file, JSON.stringify({ runs: runs + 1 }));

      expect(fse.readJsonSync(file)).to.deep.equal({ runs: 2 });
      expect(double.text).to.equal('{"runs":2}');
      double.unregister();
      expect(realState()).to.deep.equal(before);
    });
  }
});
