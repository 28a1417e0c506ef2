import type { Directory } from './directory.js';
import type { Inode } from './inode.js';
import type { Claim, Layer, Mark } from './layer.js';
import type { Mount } from './mount.js';
import { isWithin, joinPath } from './names.js';
import type { Probe } from './probe.js';

/** What the disk has at a path. */
export interface Sighting {
  readonly kind: Inode['kind'];
  readonly target?: string;
}

/** One name in one directory, reached without links: where an entry is, or would be. */
export class Place {
  /** The directory in memory that holds the entry, unless a claim or the disk does. */
  directory: Directory | undefined = undefined;
  /** The claim on this very path. */
  claim: Claim | undefined = undefined;
  /** The nearest claim at or above the path, and its layer. Absent where the disk has the path. */
  owner: { readonly claim: Claim; readonly layer: Layer } | undefined = undefined;
  /** The marks of the layers that have claims at or beneath the path. */
  marks: readonly Mark[] | undefined = undefined;
  /** The probe on this very path. */
  probe: Probe | undefined = undefined;
  sighting: Sighting | undefined = undefined;
  private spelled: string | undefined;
  /** What the directory had under the name, when it was at a version. A call asks several times. */
  private entry: Inode | undefined = undefined;
  private entryVersion = -1;

  constructor(
    readonly parent: Place | undefined,
    readonly name: string,
    /** Every probe that covers the path. */
    public probes: readonly Probe[],
  ) {
    this.spelled = parent ? undefined : '/';
  }

  get isOnDisk(): boolean {
    return this.owner === undefined;
  }

  /** What memory has here now. */
  get node(): Inode | undefined {
    const { claim, directory } = this;
    if (claim || !directory) return claim?.node;
    if (this.entryVersion !== directory.version) {
      this.entry = directory.get(this.name);
      // What a mirrored directory lacks, the disk may have by the next look.
      this.entryVersion = this.entry || directory.lazy?.isComplete !== false ? directory.version : -1;
    }
    return this.entry;
  }

  /** The mount on which a new inode here would live. */
  get mount(): Mount | undefined {
    return this.claim ? this.claim.mount : this.directory?.mount;
  }

  /** Whether there are claims beneath the path. */
  get holdsClaims(): boolean {
    return this.marks?.some((mark) => mark.children) ?? false;
  }

  /** The names in this directory that have claims at or beneath them. */
  get claimedNames(): Set<string> {
    return new Set(this.marks?.flatMap((mark) => [...(mark.children?.keys() ?? [])]));
  }

  /** The permissions that a scenario takes from everyone here. */
  get denied(): number {
    let denied = 0;
    for (const probe of this.probes) denied |= probe.denied;
    return denied;
  }

  /** Whether a scenario leaves no room for another byte here. */
  get isFull(): boolean {
    for (const probe of this.probes) if (probe.isFull) return true;
    return false;
  }

  /** The canonical path. */
  get path(): string {
    if (this.spelled !== undefined) return this.spelled;
    const unspelled: Place[] = [this];
    while (unspelled.at(-1)!.parent!.spelled === undefined) unspelled.push(unspelled.at(-1)!.parent!);
    for (const place of unspelled.reverse()) place.spelled = joinPath(place.parent!.spelled!, place.name);
    return this.spelled!;
  }

  /** Whether `other` is this place or lies beneath it. */
  contains(other: Place): boolean {
    return isWithin(other.path, this.path);
  }
}
