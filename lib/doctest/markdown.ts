import { type Node, Parser } from 'commonmark';

/** One fenced block, or one bare `@example`. */
export interface Block {
  code: string;
  /** Where the code starts in its file, from 1. */
  line: number;
  typed: boolean;
  title: string;
}

const TYPESCRIPT = new Set(['ts', 'typescript', 'mts', 'cts']);
const JAVASCRIPT = new Set(['js', 'javascript', 'mjs', 'cjs']);

function* descendants(root: Node): Generator<Node> {
  const walker = root.walker();
  for (let step = walker.next(); step; step = walker.next()) {
    if (step.entering) yield step.node;
  }
}

const textOf = (heading: Node): string => Array.from(descendants(heading), (node) => node.literal ?? '').join('');

/**
 * Finds the blocks to run, each titled by the heading above it.
 * @param unnamed the language of a fence that names none
 */
export function blocksOfMarkdown(markdown: string, firstLine = 1, unnamed = ''): Block[] {
  const blocks: Block[] = [];
  let title = '';
  for (const node of descendants(new Parser().parse(markdown))) {
    if (node.type === 'heading') title = textOf(node);
    if (node.type !== 'code_block' || node.info === null) continue;
    const [language = unnamed, ...words] = node.info.toLowerCase().match(/(?:"[^"]*"|[^\s,:{}])+/g) ?? [];
    const typed = TYPESCRIPT.has(language);
    const code = node.literal ?? '';
    if ((typed || JAVASCRIPT.has(language)) && !words.includes('ignore') && code.trim()) {
      blocks.push({ code, line: firstLine + node.sourcepos[0][0], typed, title });
    }
  }
  return blocks;
}
