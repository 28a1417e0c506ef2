import { type Inode, Symlink } from '../volume/inode.js';
import type { Mount } from '../volume/mount.js';
import { Double } from './double.js';
import type { Registration } from './registration.js';
import { checkPath, type PathLike } from './validation.js';

/**
 * A symbolic link in memory. It can lead to another double, to the disk, or nowhere.
 *
 * @example
 * new FileDouble('/app/v2.json', '{}').register(scope);
 * new SymlinkDouble('/app/current.json', 'v2.json').register(scope);
 * fs.realpathSync('/app/current.json'); // => '/app/v2.json'
 */
export class SymlinkDouble extends Double {
  private readonly declared: string;

  /** A link at `path`, or at an unused one. A relative `target` starts from the link's directory. */
  constructor(path: PathLike | undefined, target: PathLike) {
    super(path);
    this.declared = checkPath(target, 'target');
  }

  /** Where the link at the path points now. It throws if there is no link there. */
  get target(): string {
    return this.nodeOfKind('symlink').target;
  }

  /** @internal */
  build({ site }: Registration, mount: Mount): Inode {
    return new Symlink(mount, site.ownership(0o777, { mode: 0o777 }), this.declared);
  }

  /** @internal */
  protected describe(node: Inode): string {
    return node.kind === 'symlink' ? `-> ${node.target}` : `now a ${node.kind}`;
  }
}
