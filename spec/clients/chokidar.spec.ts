import { itWorksAsOnDisk } from './harness.js';
import { watch } from 'chokidar';
import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';

describe('chokidar', function () {
  for (const usePolling of [false, true]) {
    itWorksAsOnDisk(
      `reports files that come, change and go, through fs.${usePolling ? 'watchFile' : 'watch'}`,
      async (cwd) => {
        const watcher = watch('src', { cwd, usePolling, interval: 10, atomic: false });
        // A set, since one write may be reported twice.
        const seen = new Set();
        watcher.on('all', (event, name) => seen.add(`${event} ${name}`));
        const after = async (event, act) => {
          // A poller takes its first look some time after it starts, and misses what happened before.
          await setTimeout(50);
          act();
          await once(watcher, event, { signal: AbortSignal.timeout(5000) });
        };
        try {
          await once(watcher, 'ready');
          const found = [...seen].sort();
          seen.clear();
          await after('change', () => fs.appendFileSync(`${cwd}/src/index.js`, '// more\n'));
          await after('addDir', () => fs.mkdirSync(`${cwd}/src/new`));
          await after('add', () => fs.renameSync(`${cwd}/README.md`, `${cwd}/src/util/README.md`));
          await after('unlink', () => fs.rmSync(`${cwd}/src/empty.js`));
          return { found, changes: [...seen] };
        } finally {
          await watcher.close();
        }
      },
      {
        found: ['add src/empty.js', 'add src/index.js', 'add src/util/naïve name.js', 'addDir src', 'addDir src/util'],
        changes: ['change src/index.js', 'addDir src/new', 'add src/util/README.md', 'unlink src/empty.js'],
      },
    );
  }
});
