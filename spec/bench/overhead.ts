// Prints, as JSON, what `statSync` on a real file costs through the library, as a ratio to Node's own function.
import assert from 'node:assert';
import fs from 'node:fs';
import { LIBRARY, median } from './measure.js';

const ROUNDS = 101;
const CALLS = 1000;

const bareStat = fs.statSync;
const { createScope, FileDouble } = require(LIBRARY);
const routedStat = fs.statSync;

// A loop each, so that neither call site has seen the other's function.
function timeBare() {
  const start = performance.now();
  for (let count = 0; count < CALLS; count++) assert.ok(bareStat(__filename).size);
  return performance.now() - start;
}

function timeRouted() {
  const start = performance.now();
  for (let count = 0; count < CALLS; count++) assert.ok(routedStat(__filename).size);
  return performance.now() - start;
}

const scope = createScope();
const doubles = Array.from({ length: 1000 }, (_, index) => new FileDouble(`${__dirname}/double-${index}`));

// The three take turns, so that a busy spell slows them alike.
const rounds = Array.from({ length: ROUNDS }, () => {
  timeBare();
  timeRouted();
  const bare = timeBare();
  const idle = timeRouted();
  for (const double of doubles) double.register(scope);
  timeRouted();
  const live = timeRouted();
  scope.close();
  return { idle: idle / bare, live: live / bare };
});

console.log(
  JSON.stringify({ idle: median(rounds.map(({ idle }) => idle)), live: median(rounds.map(({ live }) => live)) }),
);
