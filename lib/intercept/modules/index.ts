import type { Volume } from '../../volume/volume.js';
import { mainProcess } from '../switch.js';
import { evictStale, forgetLatecomers } from './cache.js';
import { ImportHooks } from './import.js';
import { serveRequire } from './require.js';

/** Makes doubled files loadable as modules, and keeps none of them past its scope. */
export class DoubledModules {
  /** Absent in the sandboxes of Jest and of Vitest's vm pools, which have module systems of their own. */
  private readonly imports: ImportHooks | undefined;

  constructor(private readonly currentVolume: () => Volume | undefined) {
    const isSandboxed = !(mainProcess instanceof Object);
    if (isSandboxed) return;
    serveRequire(currentVolume);
    this.imports = new ImportHooks(currentVolume);
  }

  /** Call it when the first doubles arrive. */
  start(): void {
    this.imports?.start();
  }

  /** Call it whenever the doubles change. */
  refresh(): void {
    evictStale(this.currentVolume());
  }

  /** Call it when the last doubles have gone. */
  stop(): void {
    this.imports?.stop();
    forgetLatecomers();
  }
}
