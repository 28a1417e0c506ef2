import { FILES, inventory, itWorksAsOnDisk } from './harness.js';
import { expect } from 'chai';
import { on } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import * as tar from 'tar';
import yauzl from 'yauzl';
import yazl from 'yazl';

const mtime = new Date('2020-02-02T02:02:02Z');

describe('tar', function () {
  for (const sync of [false, true]) {
    itWorksAsOnDisk(
      `packs, appends to and unpacks an archive with links, with sync: ${sync}`,
      async (cwd) => {
        const file = `${cwd}/all.tar`;
        fs.symlinkSync('index.js', `${cwd}/src/main.js`);
        fs.linkSync(`${cwd}/src/index.js`, `${cwd}/src/twin.js`);
        fs.chmodSync(`${cwd}/src/empty.js`, 0o755);
        await tar.create({ cwd, file, sync, mtime }, ['src']);
        await tar.replace({ cwd, file, sync, mtime }, ['assets']);
        fs.mkdirSync(`${cwd}/out`);
        await tar.extract({ cwd: `${cwd}/out`, file, sync, strict: true });
        // Its headers hold access and change times, which differ from run to run.
        fs.rmSync(file);
        expect(inventory(`${cwd}/out/src`)).to.deep.equal(inventory(`${cwd}/src`));
        return [fs.statSync(`${cwd}/out/assets/photo.bin`).mtime, fs.readFileSync(`${cwd}/out/assets/photo.bin`)];
      },
      [mtime, FILES['assets/photo.bin']],
    );
  }
});

describe('yazl and yauzl', function () {
  itWorksAsOnDisk(
    'zip files and unzip them',
    async (root) => {
      const zip = new yazl.ZipFile();
      for (const name of Object.keys(FILES)) zip.addFile(`${root}/${name}`, name, { mtime });
      zip.end();
      await pipeline(zip.outputStream, fs.createWriteStream(`${root}/all.zip`));

      const archive = await promisify(yauzl.open)(`${root}/all.zip`, { lazyEntries: true });
      const unzipped = {};
      archive.readEntry();
      for await (const [entry] of on(archive, 'entry', { close: ['close'] })) {
        const target = `${root}/out/${entry.fileName}`;
        fs.mkdirSync(path.dirname(target), { recursive: true });
        await pipeline(await promisify(archive.openReadStream).call(archive, entry), fs.createWriteStream(target));
        unzipped[entry.fileName] = fs.readFileSync(target);
        archive.readEntry();
      }
      return unzipped;
    },
    Object.fromEntries(Object.entries(FILES).map(([name, content]) => [name, Buffer.from(content)])),
  );
});
