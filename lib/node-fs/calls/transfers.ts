import { followOf, open } from '../../volume/open.js';
import type { Args, Call, Calls, Form } from '../call.js';
import { addDescriptor, closeDescriptor, fileOf } from '../descriptors.js';
import { canChange, type Flags, type Mode, openModeOf, parseMode } from '../flags.js';
import * as plain from '../plain.js';

type Position = number | bigint | null | undefined;

interface Span {
  buffer?: unknown;
  offset?: number | null;
  length?: number | null;
  position?: Position;
}

const DEFAULT_READ_LENGTH = 16_384;

/** The bytes of any view, not copied. */
export function bytesOf(view: ArrayBufferView): Uint8Array {
  return Buffer.isBuffer(view) ? view : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

function sizeOf(buffer: unknown): number {
  return ArrayBuffer.isView(buffer) ? buffer.byteLength : 0;
}

/** The offset that a position names, or `undefined` for the file's own. */
function offsetOf(position: unknown): number | undefined {
  const offset = typeof position === 'bigint' ? Number(position) : position;
  return plain.count(offset) ? (offset as number) : undefined;
}

/** Gives `(fd, buffer, offset, length, position)`. */
function normalizeRead(args: Args, form: Form): Args {
  const [fd, second, third] = args;
  const takesSpan =
    form !== 'sync' && !ArrayBuffer.isView(second) && (second === undefined || typeof second === 'object');
  const isSpanThird =
    form === 'promise' ? typeof third === 'object' && third !== null : args.length <= 3 || typeof third === 'object';
  if (!takesSpan && !isSpanThird && form !== 'promise') return args;
  const span = ((takesSpan
    ? second
    : isSpanThird
      ? third
      : { offset: third, length: args[3] ?? undefined, position: args[4] }) ?? {}) as Span;
  if (typeof span !== 'object') return args;
  const buffer = takesSpan ? (span.buffer ?? Buffer.alloc(DEFAULT_READ_LENGTH)) : second;
  const offset = span.offset ?? 0;
  return [fd, buffer, offset, span.length === undefined ? sizeOf(buffer) - offset : span.length, span.position];
}

/** Gives `(fd, bytes, offset, length, position)` or `(fd, text, position, encoding)`. */
function normalizeWrite(args: Args): Args {
  const [fd, data, third] = args;
  if (!ArrayBuffer.isView(data)) return args;
  const span = (
    typeof third === 'object' ? (third ?? {}) : { offset: third, length: args[3], position: args[4] }
  ) as Span;
  const offset = span.offset ?? 0;
  return [fd, data, offset, typeof span.length === 'number' ? span.length : data.byteLength - offset, span.position];
}

function spanFits(buffer: unknown, offset: number, length: number): boolean {
  return plain.count(offset) && plain.count(length) && offset + length <= sizeOf(buffer) && length < 2 ** 31;
}

function syncCall(syscall: string): Call {
  return {
    takesDescriptor: true,
    operations: ['sync'],
    params: [plain.routed],
    run: (_, fd: number) => fileOf(fd, syscall).sync(syscall),
  };
}

const ANY = plain.routed;
const VECTOR = { takesDescriptor: true, params: [plain.routed, plain.buffers, ANY], echoesBuffer: true };

/** The calls that open a descriptor, and move bytes through it. */
export const TRANSFER_CALLS: Calls = {
  open: {
    paths: [0],
    follow: (args) => followOf(openModeOf(args[1])),
    writes: (args) => canChange(openModeOf(args[1])),
    operations: ['open'],
    params: [plain.routed, plain.optional(plain.flags), plain.optional(plain.mode)],
    run: ({ volume }, path: string, flags: Flags, mode: Mode) =>
      addDescriptor(open(volume.lend(), path, openModeOf(flags), parseMode(mode, 0o666))),
  },
  close: {
    takesDescriptor: true,
    operations: ['close'],
    params: [plain.routed],
    run: (_, fd: number) => closeDescriptor(fd),
  },
  read: {
    takesDescriptor: true,
    operations: ['read'],
    normalize: normalizeRead,
    params: [plain.routed, (buffer) => ArrayBuffer.isView(buffer), ANY, ANY, (at) => at === -1 || plain.count(at ?? 0)],
    fits: (_: number, buffer: unknown, offset: number, length: number) => spanFits(buffer, offset, length),
    echoesBuffer: true,
    run(_, fd: number, buffer: ArrayBufferView, offset: number | null | undefined, length: number, position: Position) {
      if ((length | 0) === 0) return 0;
      return fileOf(fd, 'read').read(bytesOf(buffer), offset ?? 0, length | 0, offsetOf(position));
    },
  },
  write: {
    takesDescriptor: true,
    operations: ['write'],
    normalize: normalizeWrite,
    params: [plain.routed, plain.data, ANY, ANY, ANY],
    fits: (_: number, data: unknown, offset: number, last: never) =>
      typeof data === 'string' ? last !== 'hex' : spanFits(data, offset, last),
    echoesBuffer: true,
    run(_, fd: number, data: ArrayBufferView | string, third: number, fourth: number | string, position: Position) {
      const file = fileOf(fd, 'write');
      if (typeof data === 'string') {
        const encoding = typeof fourth === 'string' && Buffer.isEncoding(fourth) ? fourth : 'utf8';
        return file.write(Buffer.from(data, encoding), offsetOf(third));
      }
      const bytes = bytesOf(data);
      const part = fourth === bytes.length ? bytes : bytes.subarray(third, third + (fourth as number));
      return file.write(part, typeof position === 'number' ? offsetOf(position) : undefined);
    },
  },
  readv: {
    ...VECTOR,
    operations: ['read'],
    run(_, fd: number, buffers: ArrayBufferView[], position: Position) {
      const all = Buffer.allocUnsafe(buffers.reduce((size, buffer) => size + buffer.byteLength, 0));
      const count = fileOf(fd, 'read').read(
        all,
        0,
        all.length,
        typeof position === 'number' ? offsetOf(position) : undefined,
      );
      let spread = 0;
      for (const buffer of buffers) spread += all.copy(bytesOf(buffer), 0, spread, count);
      return count;
    },
  },
  writev: {
    ...VECTOR,
    operations: ['write'],
    run(_, fd: number, buffers: ArrayBufferView[], position: Position) {
      if (buffers.length === 0) return 0;
      const at = typeof position === 'number' ? offsetOf(position) : undefined;
      return fileOf(fd, 'write').write(Buffer.concat(buffers.map(bytesOf)), at);
    },
  },
  ftruncate: {
    takesDescriptor: true,
    operations: ['truncate'],
    params: [plain.routed, plain.optional(plain.count)],
    run: (_, fd: number, size?: number) => fileOf(fd, 'ftruncate').truncate(Math.max(0, size ?? 0)),
  },
  fsync: syncCall('fsync'),
  fdatasync: syncCall('fdatasync'),
};
