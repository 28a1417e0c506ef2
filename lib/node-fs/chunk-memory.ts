// A read stream allocates each chunk, and V8 frees them 32 MB at a time. glibc may then hand that memory back to the
// kernel and fault it in again, over and over, which makes streaming from memory up to ten times slower. It keeps twice
// as much as the largest block it has seen freed, up to 32 MiB, so it is shown one. Those pages are never touched.

const LARGE_BLOCK = 31 * 1024 * 1024;

let bytesToGo = LARGE_BLOCK / 2;

/** Counts the bytes of an asynchronous read, and acts once, when it is clear that much is being streamed. */
export function noteChunk(bytes: number): void {
  if (bytesToGo > 0 && (bytesToGo -= bytes) <= 0) Buffer.allocUnsafeSlow(LARGE_BLOCK);
}
