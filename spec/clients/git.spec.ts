import { FILES, itWorksAsOnDisk } from './harness.js';
import git from 'isomorphic-git';
import fs from 'node:fs';

const author = { name: 'spec', email: 'spec@example.invalid', timestamp: 1_600_000_000, timezoneOffset: 0 };

describe('isomorphic-git', function () {
  itWorksAsOnDisk(
    'commits on two branches, checks one out and tells what changed',
    async (dir) => {
      const repository = { fs, dir };
      const commitAll = async (message) => {
        await git.add({ ...repository, filepath: '.' });
        await git.commit({ ...repository, message, author });
      };
      await git.init({ ...repository, defaultBranch: 'main' });
      fs.symlinkSync('index.js', `${dir}/src/main.js`);
      fs.chmodSync(`${dir}/src/index.js`, 0o755);
      await commitAll('First');

      await git.branch({ ...repository, ref: 'topic', checkout: true });
      fs.writeFileSync(`${dir}/README.md`, 'Rewritten on the branch');
      fs.rmSync(`${dir}/assets`, { recursive: true });
      await git.remove({ ...repository, filepath: 'assets/photo.bin' });
      await commitAll('Second');

      await git.checkout({ ...repository, ref: 'main' });
      fs.appendFileSync(`${dir}/src/empty.js`, '// no longer');
      return {
        log: (await git.log({ ...repository, ref: 'topic' })).map(({ commit }) => commit.message),
        restored: [fs.readFileSync(`${dir}/README.md`, 'utf8'), fs.readFileSync(`${dir}/assets/photo.bin`)],
        changed: (await git.statusMatrix(repository)).filter(([, head, work]) => head !== work).map(([name]) => name),
      };
    },
    {
      log: ['Second\n', 'First\n'],
      restored: [FILES['README.md'], FILES['assets/photo.bin']],
      changed: ['src/empty.js'],
    },
    // Git's index holds inode numbers and times. Every object and ref must be the same.
    { comparable: ({ '.git/index': _, ...tree }) => tree },
  );
});
