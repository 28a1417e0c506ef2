import { posix } from 'node:path';
import { codeOf } from '../../volume/errors.js';
import { joinPath, splitPath } from '../../volume/names.js';
import { attemptOn, existingNode, type Volume } from '../../volume/volume.js';
import type { Call, Context } from '../call.js';
import { absolutePath, encodeName, type EncodingOr, optionsOf, toArgument } from '../paths.js';
import * as plain from '../plain.js';
import { platform } from '../platform.js';
import { DECOY } from '../rehearsal.js';

const SHARED = { paths: [0], operations: ['stat'], params: [plain.routed, plain.nameOptions] } as const;

function realPathOf(volume: Volume, path: string, syscall: string): string {
  let lookup = volume.resolve(path, 'always');
  if (lookup.failure === 'EACCES' || lookup.failure === 'ENAMETOOLONG') lookup = volume.resolver.resolveByNames(path);
  return volume.perform(attemptOn('stat', lookup, { syscall, path }), () => {
    existingNode(lookup);
    return lookup.place.path;
  });
}

let nodeWalksDots: boolean | undefined;

/** Whether `..` leads up from wherever the links before it have led. In older Nodes and on Windows it goes by the text. */
function walksDots({ rules }: Volume): boolean {
  return rules.paths.sep === '/' && (nodeWalksDots ??= stumblesBeforeDots());
}

function stumblesBeforeDots(): boolean {
  try {
    platform.callReal('realpathSync', [`${DECOY}/..`]);
    return false;
  } catch (error) {
    return codeOf(error) === 'ENOTDIR';
  }
}

/** The canonical absolute path that Node's JavaScript sets out to walk. */
function pathToWalk(volume: Volume, path: string): string {
  if (!path.includes('..') || !walksDots(volume)) return absolutePath(volume, path);
  return path.startsWith('/') ? path : joinPath(volume.workingDirectory, path);
}

/** Resolves links as Node's JavaScript does: dots need no directory, and an error names the part that failed. */
function resolveInSteps({ volume, fs }: Context, absolute: string): string {
  const spell = (path: string): string | Buffer => toArgument(volume.rules.fromCanonical(path));
  const seen = { inodes: new Set<number>(), paths: new Set<string>() };
  let reached = '/';
  for (let names = splitPath(absolute).reverse(); names.length > 0;) {
    const name = names.pop()!;
    if (name === '.' || name === '..') {
      reached = posix.join(reached, name);
      continue;
    }
    const next = joinPath(reached, name);
    const stats = fs.lstatSync(spell(next));
    if (!stats.isSymbolicLink()) {
      reached = next;
      continue;
    }
    // Node checks where a link leads only once, however many names it has.
    if (!seen.inodes.has(stats.ino) || seen.paths.has(next)) fs.statSync(spell(next));
    seen.inodes.add(stats.ino);
    seen.paths.add(next);
    const target = volume.rules.toCanonical(fs.readlinkSync(spell(next)));
    const onward = [target.startsWith('/') ? target : joinPath(reached, target), ...names.reverse()].join('/');
    names = splitPath(walksDots(volume) ? onward : posix.resolve(onward)).reverse();
    reached = '/';
  }
  return reached;
}

/** `realpath.native`, which is also what `promises.realpath` is. */
export const NATIVE_REALPATH: Call = {
  ...SHARED,
  run: ({ volume }, path: string, options?: EncodingOr<object>) =>
    encodeName(volume.rules.fromCanonical(realPathOf(volume, path, 'realpath')), optionsOf(options).encoding),
};

export const REALPATH: Call = {
  ...SHARED,
  locate: (volume, path) => volume.rules.fromCanonical(pathToWalk(volume, path)),
  spansBorder: true,
  run(context, path: string, options?: EncodingOr<object>) {
    const { volume } = context;
    const absolute = pathToWalk(volume, path);
    const spelled = volume.rules.fromCanonical(absolute);
    const { place, failure } = volume.resolve(spelled, 'always');
    const hasNoLinks = failure === undefined && !place.isOnDisk && place.path === absolute;
    const real = hasNoLinks ? realPathOf(volume, spelled, 'lstat') : resolveInSteps(context, absolute);
    return encodeName(volume.rules.fromCanonical(real), optionsOf(options).encoding);
  },
};
