import { Content, type ContentSource } from '../content/content.js';
import type { Inode } from '../volume/inode.js';
import type { Follow } from '../volume/lookup.js';
import type { Mount } from '../volume/mount.js';
import { ATTRIBUTE_RULES, type Attributes, withTimes } from './attributes.js';
import { Double } from './double.js';
import { mirrorOf, type Overlaid, overlay, type OverOptions } from './real-paths.js';
import type { Registration } from './registration.js';
import { checkContent, checkEncodable, checkOptions, ENCODING, FUNCTION, type PathLike } from './validation.js';

/** The options of a `FileDouble`. */
export interface FileOptions extends Attributes {
  /** How text becomes bytes, and how `text` reads them. The default is UTF-8. */
  encoding?: BufferEncoding;
  /** Called after each change that the code makes to the file's content. */
  onWrite?: (file: FileDouble) => void;
}

/** @internal */
export const FILE_RULES = { encoding: ENCODING, ...ATTRIBUTE_RULES, onWrite: FUNCTION };

/** A private copy. Text and bytes stay what they are, so that two doubles can be compared by deep equality. */
function keep(content: ContentSource): ContentSource {
  checkContent(content);
  return typeof content === 'string' ? content : Content.isContent(content) ? content.clone() : Buffer.from(content);
}

/**
 * A file in memory. Once it is registered, `fs` calls on its path reach it, and all others the disk.
 *
 * @example
 * const file = new FileDouble('/data/notes.txt', 'one\n').register(scope);
 * fs.appendFileSync('/data/notes.txt', 'two\n');
 * file.text; // => 'one\ntwo\n'
 */
export class FileDouble extends Double {
  private declared: ContentSource;
  private readonly options: FileOptions;
  #over: Overlaid | undefined;

  /** A file at `path`, or at an unused one, that starts with `content`, or empty. */
  constructor(path?: PathLike, content: ContentSource = '', options?: FileOptions) {
    super(path);
    this.declared = keep(content);
    this.options = checkOptions('FileDouble', options, FILE_RULES);
    checkEncodable(content, this.options.encoding);
  }

  /** A double that starts as the real file at `realPath`. It reads the disk when it must, and writes only to memory. */
  static over(realPath: PathLike): FileDouble;
  /** The same, with options. */
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- only the first fits `paths.map`
  static over(realPath: PathLike, options: OverOptions | undefined): FileDouble;
  static over(realPath: PathLike, options?: OverOptions | number): FileDouble {
    // `paths.map(FileDouble.over)` passes an index.
    const { at, source } = overlay('file', realPath, typeof options === 'number' ? undefined : options);
    const double = new FileDouble(at);
    double.#over = source;
    return double;
  }

  /** The number of bytes. Like `buffer`, `text` and `content`, it throws if there is no file: ask `exists` first. */
  get size(): number {
    return this.nodeOfKind('file').size;
  }

  /** A copy of the bytes, within the memory limit. */
  get buffer(): Buffer {
    return this.nodeOfKind('file').content.slice();
  }

  /** The bytes as text in the double's encoding, within the memory limit. */
  get text(): string {
    return this.nodeOfKind('file').content.toString(this.options.encoding);
  }

  /** The bytes as a `Content`, however many they are. Editing it does not change the file: use `setContent`. */
  get content(): Content {
    return this.nodeOfKind('file').content.clone();
  }

  /** Replaces the content, as another program would. It brings back a file that was deleted. */
  setContent(content: ContentSource): this {
    checkContent(content);
    checkEncodable(content, this.options.encoding);
    if (!this.isLive) {
      this.declared = keep(content);
      this.#over = undefined;
      this.redeclare();
      return this;
    }
    const { registration } = this;
    const { node, site } = registration;
    const bytes = Content.from(content, this.options.encoding);
    if (node?.kind === 'file') {
      node.replaceContent(bytes);
      registration.announce('modified', node);
    } else registration.replace(site.newFile(registration.mount, bytes, this.options));
    return this;
  }

  /** @internal */
  build({ site, probe }: Registration, mount: Mount): Inode {
    const { encoding, onWrite } = this.options;
    if (onWrite) probe.onWrite = withoutRecursion(() => onWrite(this));
    if (this.#over) return mirrorOf(this.#over.realPath, mount);
    return withTimes(site.newFile(mount, Content.from(this.declared, encoding), this.options), this.options);
  }

  /** @internal */
  protected describe(node: Inode): string {
    return node.kind === 'file' ? node.content.toJSON().slice('<Content '.length, -1) : `now a ${node.kind}`;
  }

  /** @internal */
  protected override get follow(): Follow {
    return this.#over?.isInPlace ? 'always' : 'never';
  }
}

/** A hook that writes to its own file is not called for that. */
function withoutRecursion(hook: () => void): () => void {
  let isRunning = false;
  return () => {
    if (isRunning) return;
    isRunning = true;
    try {
      hook();
    } finally {
      isRunning = false;
    }
  };
}
