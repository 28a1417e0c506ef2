import { posix } from 'node:path';

import { joinPath, splitPath } from '../../volume/names.js';
import { attemptOn, existingNode, type Volume } from '../../volume/volume.js';
import type { Call, Context } from '../call.js';
import { absolutePath, encodeName, type EncodingOr, optionsOf, toArgument } from '../paths.js';
import * as plain from '../plain.js';

const SHARED = { paths: [0], operations: ['stat'], params: [plain.routed, plain.nameOptions] } as const;

function realPathOf(volume: Volume, path: string, syscall: string): string {
  let lookup = volume.resolve(path, 'always');
  if (lookup.failure === 'EACCES' || lookup.failure === 'ENAMETOOLONG') lookup = volume.resolver.resolveByNames(path);
  return volume.perform(attemptOn('stat', lookup, { syscall, path }), () => {
    existingNode(lookup);
    return lookup.place.path;
  });
}

/** Resolves links as Node's JavaScript does: `..` goes by the text, and an error names the part that failed. */
function resolveByText({ volume, fs }: Context, absolute: string): string {
  const spell = (path: string): string | Buffer => toArgument(volume.rules.fromCanonical(path));
  const seen = { inodes: new Set<number>(), paths: new Set<string>() };
  let reached = '/';
  for (let names = splitPath(absolute).reverse(); names.length > 0;) {
    const next = joinPath(reached, names.pop()!);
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
    names = splitPath(posix.resolve(reached, target, ...names.reverse())).reverse();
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
  locate: (volume, path) => volume.rules.fromCanonical(absolutePath(volume, path)),
  spansBorder: true,
  run(context, path: string, options?: EncodingOr<object>) {
    const { volume } = context;
    const absolute = absolutePath(volume, path);
    const spelled = volume.rules.fromCanonical(absolute);
    const { place, failure } = volume.resolve(spelled, 'always');
    const hasNoLinks = failure === undefined && !place.isOnDisk && place.path === absolute;
    const real = hasNoLinks ? realPathOf(volume, spelled, 'lstat') : resolveByText(context, absolute);
    return encodeName(volume.rules.fromCanonical(real), optionsOf(options).encoding);
  },
};
