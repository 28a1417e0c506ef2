import { Scope } from './scope.js';

// The little of mocha that is used here. Its own types are not imported, since it is an optional peer.

interface Runnable {
  readonly type?: string;
  readonly title: string;
  readonly parent?: Suite;
  run(done: (error?: unknown) => void): void;
}

interface Suite {
  readonly parent?: Suite;
  afterAll(title: string, hook: () => void): unknown;
  afterEach(title: string, hook: () => void): unknown;
  getHooks(kind: HookKind): Runnable[];
}

type HookKind = 'afterAll' | 'afterEach';

/** Mocha's `this` in a test or hook. */
export interface MochaContext {
  /** The test or hook that is running. */
  runnable(): unknown;
}

const suiteScopes = new WeakMap<Suite, Scope>();
/** By root suite: the scope of the test that is running, once it has one. */
const testScopes = new WeakMap<Suite, { current: Scope | undefined }>();

/** Adds a hook after the user's own. Mocha skips the rest of a list when one fails, so each of those is a way out too. */
function addLastHook(suite: Suite, kind: HookKind, close: () => void): void {
  for (const hook of suite.getHooks(kind)) {
    const run = hook.run.bind(hook);
    hook.run = (done) =>
      run((error) => {
        if (error) close();
        done(error);
      });
  }
  suite[kind]('file-doubles: clean up', close);
}

function scopeOfSuite(suite: Suite): Scope {
  let scope = suiteScopes.get(suite);
  if (!scope) {
    suiteScopes.set(suite, (scope = new Scope()));
    addLastHook(suite, 'afterAll', scope.close);
  }
  return scope;
}

function scopeOfTest(suite: Suite): Scope {
  let root = suite;
  while (root.parent) root = root.parent;
  const slot = testScopes.get(root) ?? { current: undefined };
  if (!testScopes.has(root)) {
    testScopes.set(root, slot);
    const close = (): void => {
      slot.current?.close();
      slot.current = undefined;
    };
    addLastHook(root, 'afterEach', close);
    // For a test that registers after it has timed out.
    addLastHook(root, 'afterAll', close);
  }
  return (slot.current ??= new Scope());
}

/** The scope of the suite in `before` and `after`, and of the test anywhere else. */
export function scopeOfMocha(context: MochaContext): Scope | undefined {
  const runnable = context.runnable() as Runnable | undefined;
  if (!runnable?.parent) return undefined;
  const isForSuite = runnable.type === 'hook' && /^"(before|after) all"/.test(runnable.title);
  return isForSuite ? scopeOfSuite(runnable.parent) : scopeOfTest(runnable.parent);
}
