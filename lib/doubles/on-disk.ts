import type { Registration } from './registration.js';

export async function runOnDisk<T>(registration: Registration, work: (realPath: string) => T): Promise<Awaited<T>> {
  return await work(registration.path);
}
