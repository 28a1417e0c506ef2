// Prints, as JSON, what `statSync` on a real file costs through the library, as a ratio to Node's own function.
import fs from 'node:fs';
import { LIBRARY, median } from './measure.js';

const ROUNDS = 301;
const CALLS = 1000;

const bareStat = fs.statSync;
const { createScope, FileDouble } = require(LIBRARY);

function time(stat) {
  const start = performance.now();
  for (let count = 0; count < CALLS; count++) stat(__filename);
  return performance.now() - start;
}

const scope = createScope();
const doubles = Array.from({ length: 1000 }, (_, index) => new FileDouble(`${__dirname}/double-${index}`));

// The three take turns, so that a busy spell slows them alike.
const rounds = Array.from({ length: ROUNDS }, () => {
  time(bareStat);
  const bare = time(bareStat);
  const idle = time(fs.statSync);
  for (const double of doubles) double.register(scope);
  time(fs.statSync);
  const live = time(fs.statSync);
  scope.close();
  return { idle: idle / bare, live: live / bare };
});

console.log(
  JSON.stringify({ idle: median(rounds.map(({ idle }) => idle)), live: median(rounds.map(({ live }) => live)) }),
);
