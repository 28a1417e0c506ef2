import * as acorn from 'acorn';
import { transform } from 'sucrase';
import { LineError } from './failure.js';
import type { Block } from './markdown.js';

/** A block as JavaScript, with each line where it is in the file. */
export interface Parsed {
  code: string;
  program: acorn.Program;
  comments: acorn.Comment[];
  tokens: acorn.Token[];
}

const OPTIONS = { ecmaVersion: 'latest', sourceType: 'module', locations: true } as const;
const MARKER_COMMENT = /\/[/*]\s*(=>|throws\b)/;

export const lineOf = (node: acorn.Node | acorn.Comment): number => node.loc!.start.line;

function stripTypes(source: string): string {
  // An import that this block leaves unused may be for a later one.
  const { code } = transform(source, {
    transforms: ['typescript'],
    disableESTransforms: true,
    keepUnusedImports: true,
  });
  const stripped = code.split('\n');
  const lost = source
    .split('\n')
    .findIndex((line, at) => MARKER_COMMENT.test(line) && !MARKER_COMMENT.test(stripped[at] ?? ''));
  if (lost !== -1) throw new LineError(lost + 1, 'this marker is inside a type, where it checks nothing.');
  return code;
}

export function parseBlock(block: Block): Parsed {
  const source = '\n'.repeat(block.line - 1) + block.code.replace(/^#!/, '//');
  const comments: acorn.Comment[] = [];
  const tokens: acorn.Token[] = [];
  try {
    const code = block.typed ? stripTypes(source) : source;
    return { code, comments, tokens, program: acorn.parse(code, { ...OPTIONS, onComment: comments, onToken: tokens }) };
  } catch (error) {
    const { loc, message } = error as SyntaxError & { loc?: { line: number } };
    if (!loc) throw error;
    throw new LineError(loc.line, `SyntaxError: ${message.replace(/ \(\d+:\d+\)$/, '')}`);
  }
}

/** Gives the one expression that `text` holds, without a semicolon or comment after it, if it holds one. */
export function asExpression(text: string): string | undefined {
  try {
    const expression = acorn.parseExpressionAt(text, 0, { ecmaVersion: 'latest', preserveParens: true });
    const isAlone = /^\s*;?\s*(\/\/.*|\/\*.*\*\/\s*)?$/.test(text.slice(expression.end));
    return isAlone && expression.type !== 'SequenceExpression'
      ? text.slice(expression.start, expression.end)
      : undefined;
  } catch {
    return undefined;
  }
}
