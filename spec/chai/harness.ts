import { AssertionError, expect, use } from 'chai';
import { chaiFileDoubles } from 'file-doubles/chai';

use(chaiFileDoubles);

/** The `AssertionError` that `assertion` throws. */
export function failureOf(assertion) {
  try {
    assertion();
  } catch (error) {
    if (error instanceof AssertionError) return error;
    throw error;
  }
  return expect.fail('The assertion passed.');
}

/** The message of the `AssertionError` that `assertion` throws. */
export const messageOf = (assertion) => failureOf(assertion).message;

/** What a reporter would diff when `assertion` fails. */
export function diffOf(assertion) {
  const { actual, expected, showDiff } = failureOf(assertion);
  expect(showDiff).to.equal(true);
  return { actual, expected };
}
