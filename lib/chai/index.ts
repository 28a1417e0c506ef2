/// <reference types="chai" preserve="true" />
import type { Content, Operation, Tree } from '../index.js';
import { hasOpenFiles, received, transferred, type ByteCount } from './activity.js';
import { hasChanged, type ExpectedChanges } from './changes.js';
import { hasContent, hasNoBytes, includesContent } from './content.js';
import { DIRECTORY, DOUBLE, FILE, misuse, nameOf, SCOPE, type Kind } from './subjects.js';
import { hasNoEntries, hasTree } from './tree.js';
import type { Verdict } from './verdict.js';

export type { ByteCount, ExpectedChanges };

/** The assertions that also follow `include`, which relaxes them to "at least this". */
export interface PartialAssertions {
  /** A file double or `Content` has exactly these bytes. */
  content(expected: string | Uint8Array | Content): Chai.Assertion;
  /** A directory double holds exactly this tree. */
  tree(expected: Tree): Chai.Assertion;
  /** A directory double has changed: at all, or in exactly these paths. */
  changed(expected?: ExpectedChanges): Chai.Assertion;
  /** A scope has files open: any, or exactly these. */
  openFiles(paths?: readonly string[]): Chai.Assertion;
}

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- chai's types are a global namespace
  namespace Chai {
    interface Assertion extends PartialAssertions {
      /** A read of the double succeeded or, given `bytes`, its reads came to that many. */
      read(bytes?: ByteCount): Assertion;
      /** A write to the double succeeded or, given `bytes`, its writes came to that many. */
      written(bytes?: ByteCount): Assertion;
      /** The operation was tried on the double: at all, or exactly `count` times. */
      received(operation: Operation | '*', count?: number): Assertion;
    }

    // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- it merges with chai's own
    interface Include extends PartialAssertions {}
  }
}

type Method = (this: Chai.AssertionStatic, ...args: unknown[]) => unknown;

/** Gives a verdict if the subject is of its kind. `isPartial` tells whether `include` came earlier in the chain. */
type Judge = (subject: unknown, args: unknown[], isPartial: boolean) => Verdict | undefined;

interface Rule {
  readonly needs: string;
  readonly judge: Judge;
}

function on<T>(kind: Kind<T>, judge: (subject: T, args: never[], isPartial: boolean) => Verdict): Rule {
  return {
    needs: kind.name,
    judge: (subject, args, isPartial) => (kind.has(subject) ? judge(subject, args as never[], isPartial) : undefined),
  };
}

const METHODS: Record<string, Rule> = {
  content: on(FILE, (file, [data], isPartial) => (isPartial ? includesContent : hasContent)(file, data)),
  tree: on(DIRECTORY, (directory, [tree], isPartial) => hasTree(directory, tree, isPartial)),
  changed: on(DIRECTORY, (directory, [changes], isPartial) => hasChanged(directory, changes, isPartial)),
  openFiles: on(SCOPE, (scope, [paths], isPartial) => hasOpenFiles(scope, paths, isPartial)),
  read: on(DOUBLE, (double, [bytes]) => transferred(double, 'read', bytes)),
  written: on(DOUBLE, (double, [bytes]) => transferred(double, 'write', bytes)),
  received: on(DOUBLE, (double, [operation, count]) => received(double, operation!, count)),
};

// Left alone, chai's own words would judge the object and not the file: every double would "exist".
const EXIST = [on(DOUBLE, (double) => ({ holds: double.exists, claim: 'exist' }))];
const EMPTY = [on(FILE, hasNoBytes), on(DIRECTORY, hasNoEntries)];
const INCLUDE_CONTENT = on(FILE, (file, [data]) => includesContent(file, data));
const isLiteral = (value: unknown): boolean =>
  Object.prototype.toString.call(value) === '[object Object]' && !FILE.has(value);
const INCLUDE: Rule[] = [
  // `include({ size: 3 })` asks about a file's properties, as it does without this plugin.
  {
    ...INCLUDE_CONTENT,
    judge: (file, args, isPartial) => (isLiteral(args[0]) ? undefined : INCLUDE_CONTENT.judge(file, args, isPartial)),
  },
  on(DIRECTORY, (directory, [tree]) => hasTree(directory, tree, true)),
];

/**
 * Chai assertions on doubles and scopes. Any other subject is left to chai, or to a plugin that was added before.
 * @example
 * const { expect, use } = await import('chai');
 * use(chaiFileDoubles);
 * expect(Content.from('hello')).to.have.content('hello');
 * expect(Content.from('hello')).to.include('bye'); // throws to include 'bye'
 */
export function chaiFileDoubles(chai: Chai.ChaiStatic, utils: Chai.ChaiUtils): void {
  const { prototype } = chai.Assertion;

  /** A method that applies the first rule that fits the subject, or else calls `otherwise`. */
  const judging = (rules: Rule[], otherwise: Method): Method =>
    function (...args) {
      const subject: unknown = utils.flag(this, 'object');
      for (const { judge } of rules) {
        const verdict = judge(subject, args, Boolean(utils.flag(this, 'contains')));
        if (!verdict) continue;
        report(this, nameOf(subject), verdict, Boolean(utils.flag(this, 'negate')));
        // Otherwise `include` would quietly relax the rest of the chain too.
        utils.flag(this, 'contains', false);
        return undefined;
      }
      return otherwise.apply(this, args);
    };

  for (const [name, rule] of Object.entries(METHODS)) {
    const refuse: Method = function () {
      throw misuse(name, rule.needs, utils.flag(this, 'object'));
    };
    const isTaken = Object.hasOwn(prototype, name);
    if (isTaken) utils.overwriteMethod(prototype, name, (earlier: Method) => judging([rule], earlier));
    else utils.addMethod(prototype, name, judging([rule], refuse));
  }
  for (const [name, rules] of Object.entries({ exist: EXIST, exists: EXIST, empty: EMPTY })) {
    utils.overwriteProperty(prototype, name, (original: Method) => judging(rules, original));
  }
  for (const name of ['include', 'includes', 'contain', 'contains']) {
    const keep = (chaining?: Method): Method | undefined => chaining;
    utils.overwriteChainableMethod(prototype, name, (original: Method) => judging(INCLUDE, original), keep);
  }
}

function report(assertion: Chai.AssertionStatic, subject: string, verdict: Verdict, isNegated: boolean): void {
  if (verdict.holds === !isNegated) return;
  const { but, actual, expected } = verdict.explain?.() ?? {};
  const message = `expected ${subject} ${isNegated ? 'not ' : ''}to ${verdict.claim}${but ? `, but ${but}` : ''}`;
  // chai fails when its first argument is false or, after `not`, true.
  assertion.assert(isNegated, message, message, expected, actual, expected !== undefined);
}
