/**
 * How many cases a property test runs. With ALL_CASES=1, as in CI, it is `fullCount`. Otherwise it
 * is about a tenth of that: the first cases of the full run, where the test has a seed.
 */
export const caseCount = (fullCount) =>
  process.env.ALL_CASES === '1' ? fullCount : Math.min(fullCount, Math.ceil(fullCount / 10) + 2);
