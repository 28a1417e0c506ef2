import { HOST } from '../intercept/host.js';
import { absolutePath } from '../node-fs/paths.js';
import { Directory } from '../volume/directory.js';
import { refuse } from '../volume/errors.js';
import { announce } from '../volume/events.js';
import type { Inode } from '../volume/inode.js';
import { Mount } from '../volume/mount.js';
import { joinPath, splitPath } from '../volume/names.js';
import type { Place } from '../volume/place.js';
import { addEntry } from '../volume/placement.js';
import { forgetLookups } from '../volume/resolver.js';
import { remount } from '../volume/tree.js';
import { existingNode, reachedPlace, type Volume } from '../volume/volume.js';
import { newDirectory } from './blueprint.js';
import { Double, type Newcomer } from './double.js';
import { mirrorOf } from './real-paths.js';
import type { Registration } from './registration.js';

/**
 * Builds in a fake file system on the test's behalf: past permissions and faults, and without being logged.
 * Its paths are absolute, in the fake system's spelling. What goes wrong is reported as `fs` would report it.
 */
export class Workshop {
  private readonly volume: Volume;

  constructor(private readonly registration: Registration) {
    this.volume = registration.site.privateVolume();
  }

  /** Puts a double at a path that is free. */
  graft(path: string, double: Double): void {
    this.volume.explain({ syscall: 'create', path }, () => {
      const place = this.vacancy(path);
      const mount = place.mount!;
      const used = mount.used;
      const nested = this.registration.beneath(splitPath(place.path), mount);
      const newcomers: Newcomer[] = [[double, nested]];
      const node = double.build(nested, mount, newcomers);
      if (mount.used > mount.capacity) {
        mount.used = used;
        refuse('ENOSPC');
      }
      addEntry(place, node);
      forgetLookups();
      Double.takeSteps(newcomers);
      if (this.registration.site.scope) Double.enrol(newcomers);
    });
  }

  link(path: string, existing: string): void {
    this.volume.explain({ syscall: 'link', path: existing, dest: path }, () => {
      const node = existingNode(this.volume.resolve(existing, 'never'));
      if (node.kind === 'directory') refuse('EPERM');
      const place = this.vacancy(path);
      if (place.mount !== node.mount) refuse('EXDEV');
      addEntry(place, node);
    });
  }

  /** Makes a directory, which may be there already, the top of a new mount. */
  mount(path: string, capacity: number): void {
    this.volume.explain({ syscall: 'mount', path }, () => {
      const isNew = !this.volume.resolve(path, 'always').place.node || this.volume.resolve(path, 'always').failure;
      const place = this.directoryAt(this.canonical(path));
      const directory = place.node!;
      if (!isNew && directory.mount !== place.parent?.node?.mount) refuse('EEXIST');
      remount(directory, new Mount({ capacity, rules: directory.mount.rules, isSeparate: true }));
    });
  }

  /** The mount that holds a path, or would. */
  mountAt(path: string): Mount {
    const { place } = this.volume.resolve(path, 'always');
    return place.node?.mount ?? place.mount!;
  }

  /** Maps a real entry in. Directories merge; if any other entry is in the way, nothing is added. */
  map(realPath: string, path: string, isLocked: boolean): void {
    const additions: [Place, Inode][] = [];
    const waiting = [
      { source: realPath, place: this.volume.explain({ syscall: 'create', path }, () => this.entry(path)) },
    ];
    for (const { source, place } of waiting) {
      const [existing, real] = [place.node, mirrorOf(source, place.mount!, isLocked)];
      if (!existing) additions.push([place, real]);
      else if (originOf(existing) === source || isSameLink(existing, real)) continue;
      else if (existing.kind === 'directory' && real.kind === 'directory') {
        for (const name of HOST.disk.names(source)) {
          waiting.push({ source: joinPath(source, name), place: this.volume.resolver.child(place, name) });
        }
      } else
        this.volume.explain({ syscall: 'create', path: this.volume.rules.fromCanonical(place.path) }, () =>
          refuse('EEXIST'),
        );
    }
    for (const [place, node] of additions) {
      place.directory!.swap(place.name, node);
      announce('appeared', place, node);
    }
  }

  private canonical(path: string): string {
    return absolutePath(this.volume, path);
  }

  /** The place of an entry, with the directories above it made. */
  private entry(path: string): Place {
    const canonical = this.canonical(path);
    this.directoryAt(canonical.slice(0, canonical.lastIndexOf('/')));
    return reachedPlace(this.volume.resolve(path, 'never'));
  }

  private vacancy(path: string): Place {
    const place = this.entry(path);
    if (place.node) refuse('EEXIST');
    if (place.mount!.rules.forbidden?.test(place.name)) refuse('ENOENT');
    return place;
  }

  private directoryAt(canonical: string): Place {
    for (;;) {
      const lookup = this.volume.resolve(this.volume.rules.fromCanonical(canonical || '/'), 'always');
      const { place, failure } = lookup;
      if (failure !== undefined && failure !== 'ENOENT') refuse(failure);
      if (!place.node) addEntry(place, newDirectory(this.registration.site, place.directory!, place.name));
      else return place.node instanceof Directory ? place : refuse('ENOTDIR');
    }
  }
}

function originOf(node: Inode): string | undefined {
  return node.kind === 'file' ? node.origin : node.kind === 'directory' ? node.lazy?.origin.path : undefined;
}

function isSameLink(a: Inode, b: Inode): boolean {
  return a.kind === 'symlink' && b.kind === 'symlink' && a.target === b.target;
}
