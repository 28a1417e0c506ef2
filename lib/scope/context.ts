import { inspect } from 'node:util';
import { type MochaContext, scopeOfMocha } from './mocha.js';
import { whenQuiet } from './quiet.js';
import { Scope } from './scope.js';

/** The `t` of a node:test test. */
export interface NodeTestContext {
  /** Adds a hook that runs when the test has finished. */
  after(hook: () => Promise<void>): void;
}

/** The context of a Vitest test. */
export interface VitestContext {
  /** Adds a hook that runs when the test has finished. */
  onTestFinished(hook: () => Promise<void>): void;
}

/** What doubles and stubs are registered against: mocha's `this`, node:test's `t`, Vitest's context, or a scope. */
export type TestContext = Scope | MochaContext | NodeTestContext | VitestContext;

const scopes = new WeakMap<object, Scope>();

function scopeEndedBy(context: object, addHook: (hook: () => Promise<void>) => void): Scope {
  if (scopes.has(context)) return scopes.get(context)!;
  const scope = new Scope();
  addHook(async () => {
    await whenQuiet();
    // A test that is tried again has the same context, and needs a new hook.
    scopes.delete(context);
    scope.close();
  });
  scopes.set(context, scope);
  return scope;
}

function offers<T>(context: unknown, method: keyof T & string): context is T {
  // The global object, which is `this` in a plain call, has mocha's `after`.
  if (context === globalThis) return false;
  return typeof (context as Record<string, unknown> | null | undefined)?.[method] === 'function';
}

/** The scope that ends with a test or, in mocha's `before`, with the suite. */
export function scopeOf(context: TestContext): Scope {
  const given: unknown = context;
  if (given instanceof Scope) return given;
  if (offers<VitestContext>(given, 'onTestFinished')) return scopeEndedBy(given, (hook) => given.onTestFinished(hook));
  if (offers<NodeTestContext>(given, 'after')) return scopeEndedBy(given, (hook) => given.after(hook));
  const scope = offers<MochaContext>(given, 'runnable') ? scopeOfMocha(given) : undefined;
  if (scope) return scope;
  throw new TypeError(
    `Expected a test's context or a scope, but received ${inspect(given, { depth: -1 })}. ` +
      "In mocha, pass `this` from a test or hook written as `function () {}`: an arrow function has no `this` of its own, and a `describe`'s is not a test's. " +
      "In node:test and Vitest, pass the test's first argument. In Jest or anywhere else, pass a scope from createScope().",
  );
}
