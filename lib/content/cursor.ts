import { inspect } from 'node:util';
import type { Content, ContentSource } from './content.js';
import { parseSize, type Size } from './size.js';

/**
 * A position in a `Content`, for reading and writing it like an open file. It sees edits made by other means.
 * @example
 * const cursor = Content.from('one\ntwo\n').cursor();
 * cursor.readLine().toString(); // => 'one\n'
 * cursor.write('TWO').tell(); // => 7
 */
export class Cursor {
  private readonly content: Content;
  private position = 0;

  /** @internal */
  constructor(content: Content) {
    this.content = content;
  }

  /** The offset of the next read or write. */
  tell(): number {
    return this.position;
  }

  /** Moves to `offset` bytes from `origin`. The offset may be negative, and the position may lie past the end. */
  seek(offset: Size, origin: 'start' | 'current' | 'end' = 'start'): this {
    const origins = { start: 0, current: this.position, end: this.content.size };
    if (!Object.hasOwn(origins, origin)) {
      throw new TypeError(`The origin must be 'start', 'current' or 'end'. Received ${inspect(origin)}.`);
    }
    const distance = typeof offset === 'number' && Number.isInteger(offset) ? offset : parseSize(offset, 'offset');
    this.position = parseSize(origins[origin] + distance, 'position');
    return this;
  }

  /** Reads up to `length` bytes, or all that are left. Gives an empty buffer at the end. */
  read(length?: Size): Buffer {
    const end = length === undefined ? Infinity : this.position + parseSize(length, 'length');
    return this.pass(this.content.slice(this.position, Math.min(end, this.content.size)));
  }

  /** Reads up to and including the next `\n`, or to the end. Gives an empty buffer at the end. */
  readLine(): Buffer {
    return this.pass(this.content.lineAt(this.position));
  }

  /** Writes over what is here and moves past it. A gap after the end is filled with zeros. */
  write(data: ContentSource): this {
    this.position += this.content.writeAt(this.position, data);
    return this;
  }

  /** Cuts the content, or extends it with zeros, to `size` or else to the position. The position stays. */
  truncate(size: Size = this.position): this {
    this.content.truncate(size);
    return this;
  }

  private pass(bytes: Buffer): Buffer {
    this.position += bytes.length;
    return bytes;
  }
}

/** The lines from the cursor's position on. */
export function* readLines(cursor: Cursor): IterableIterator<Buffer> {
  for (let line = cursor.readLine(); line.length > 0; line = cursor.readLine()) yield line;
}
