/** What an assertion found, in terms that know nothing of chai. */
export interface Verdict {
  /** Whether the claim is true. `undefined` fails with or without `not`: there was nothing to look at. */
  readonly holds: boolean | undefined;
  /** What follows "expected … to", such as "be empty". */
  readonly claim: string;
  /** Called only if the assertion fails, because it may be slow. */
  readonly explain?: () => Explanation;
}

/** What was there instead, and the two sides of a diff. */
export interface Explanation {
  /** What follows "but", if there is anything to add. */
  readonly but?: string;
  readonly actual?: unknown;
  readonly expected?: unknown;
}

/** The verdict on a claim about something that is not there. */
export function missing(claim: string): Verdict {
  return { holds: undefined, claim, explain: () => ({ but: 'it does not exist' }) };
}

const LISTED = 5;

/** The first few items, and how many more there are. */
export function list(items: readonly string[]): string {
  const more = items.length > LISTED ? ` and ${items.length - LISTED} more` : '';
  return items.slice(0, LISTED).join(', ') + more;
}

/** A number with its noun: "1 byte", "2 bytes". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
