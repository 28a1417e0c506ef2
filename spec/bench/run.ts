// `npm run bench`, or `npm run bench -- speed overhead` for some of the parts. It fails if a target is missed.
import { execFileSync } from 'node:child_process';
import os from 'node:os';
import { reportContent } from './content.js';
import { figure, inProcess, LIBRARY, median, report } from './measure.js';
import { speed } from './speed.js';

const ROUNDS = 5;

const percent = (ratio) => `${ratio < 1 ? '' : '+'}${((ratio - 1) * 100).toFixed(1)}%`;

function overhead() {
  const rounds = Array.from({ length: ROUNDS }, () => inProcess('overhead.ts'));
  const [idle, live] = ['idle', 'live'].map((state) => median(rounds.map((round) => round[state])));
  report(`statSync on a real file, nothing registered: ${percent(idle)} (target: 3%)`, idle <= 1.03);
  report(`statSync on a real file, 1,000 doubles: ${percent(live)} (target: 15%)`, live <= 1.15);
  const script = `
    const start = performance.now();
    const library = require(process.argv[1]);
    const loaded = performance.now();
    library.FileDouble;
    console.log(JSON.stringify([loaded - start, performance.now() - loaded]));`;
  const loads = Array.from({ length: 21 }, () => JSON.parse(execFileSync(process.execPath, ['-e', script, LIBRARY])));
  const [load, firstUse] = [0, 1].map((part) => median(loads.map((times) => times[part])));
  report(`loading: ${load.toFixed(1)} ms (target: under 25)`, load < 25);
  console.log(`       the first use of an export, which loads the rest: ${firstUse.toFixed(1)} ms more`);
}

function scaling() {
  for (const way of ['one tree', 'separate doubles']) {
    for (const layout of ['one directory', 'many directories']) {
      const { small, large, bytes } = inProcess('scaling.ts', 'files', layout, way);
      const times = `${figure(small)} µs a file at 10,000, ${figure(large)} at 100,000, ratio ${(large / small).toFixed(2)}`;
      report(`${way}, ${layout}: ${times} (target: 2)`, large / small <= 2);
      report(`${way}, ${layout}: ${bytes.toFixed(0)} B an empty file (target: under 1,000)`, bytes < 1000);
    }
  }
  const { growth } = inProcess('scaling.ts', 'cycles');
  report(
    `100,000 register-and-close cycles: the heap grew by ${figure(growth / 1000)} kB (target: under 500)`,
    growth < 500_000,
  );
}

function content() {
  if (!reportContent()) process.exitCode = 1;
}

const PARTS = { speed, overhead, scaling, content };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);

async function main() {
  console.log(`Node ${process.version}, ${os.type()}, ${os.availableParallelism()} × ${os.cpus()[0].model}`);
  for (const name of chosen) {
    if (!Object.hasOwn(PARTS, name)) {
      throw new Error(`There is no part '${name}'. Use any of: ${Object.keys(PARTS).join(', ')}.`);
    }
    console.log(`\n## ${name}\n`);
    await PARTS[name]();
  }
}

void main();
