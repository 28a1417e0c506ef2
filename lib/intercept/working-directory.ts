import type { Service } from '../node-fs/forms.js';
import { PASS } from '../node-fs/pass.js';
import { refuse } from '../volume/errors.js';
import { destinationOf } from '../volume/lookup.js';
import { EXECUTE } from '../volume/permissions.js';
import { forgetLookups } from '../volume/recall.js';
import { existingNode } from '../volume/volume.js';
import { HOST } from './host.js';
import { bypass, callReal, mainProcess } from './switch.js';

/** `process.cwd`, which tells of a change into a doubled directory. */
export const cwd: Service = (volume) => volume?.virtualDirectory ?? PASS;

/** `process.chdir`. A change into memory leaves the process where it is, and lasts as long as that double. */
export const chdir: Service = (volume, [path]) => {
  if (!volume || typeof path !== 'string') return PASS;
  const lookup = volume.resolve(path, 'always');
  const { place } = lookup;
  if (place.isOnDisk) callReal('process.chdir', [lookup.isDetour ? destinationOf(lookup) : path]);
  else {
    volume.explain({ syscall: 'chdir', path: volume.workingDirectory, dest: path }, () => {
      const node = existingNode(lookup);
      if (node.kind !== 'directory') refuse('ENOTDIR');
      if (!volume.allows(place, node, EXECUTE)) refuse('EACCES');
    });
  }
  const owner = place.owner?.layer;
  for (const layer of volume.layers.slice(owner ? volume.layers.indexOf(owner) : 0)) layer.workingDirectory = undefined;
  if (owner) owner.workingDirectory = volume.rules.fromCanonical(place.path);
  // Where there are drives, even a path from the root depends on the working directory.
  forgetLookups();
  hasBeenVirtual ||= owner !== undefined;
  return undefined;
};

let hasBeenVirtual = false;

/** graceful-fs remembers `process.cwd()` until it sees a `chdir`, so it is shown one that goes nowhere. */
export function refreshWorkingDirectory(): void {
  if (!hasBeenVirtual) return;
  for (const holder of new Set([mainProcess, process])) {
    try {
      bypass(() => holder.chdir(HOST.workingDirectory()));
    } catch {
      // A worker thread has no `chdir`, and the real directory may be gone.
    }
  }
}
