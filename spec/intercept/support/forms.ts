import fs from 'node:fs';
import { promisify } from 'node:util';

type Caller = (name: string, ...args: unknown[]) => Promise<any>;

/** The three ways to call a function of `fs`, each behind a promise. The call itself is made at once. */
export const FORMS: Record<'sync' | 'callback' | 'promise', Caller> = {
  sync: async (name, ...args) => fs[`${name}Sync`](...args),
  callback: (name, ...args) => promisify(fs[name])(...args),
  promise: (name, ...args) => fs.promises[name](...args),
};

/** What a promise rejects with. It is an error if it does not. */
export function rejection(promise: Promise<unknown>): Promise<any> {
  return promise.then(
    () => Promise.reject(new Error('Expected a rejection')),
    (error) => error,
  );
}

export const read = (path: fs.PathLike) => fs.readFileSync(path, 'utf8');
