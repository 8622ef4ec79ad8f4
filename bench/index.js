// Usage: npm run bench [-- part ...]
const os = require('node:os');

const PARTS = [
  ...[
    'start',
    'load',
    'tools',
    'hot-loop',
    'text',
    'vitest',
    'suite',
    'copies',
    'scaling',
    'registering',
    'reloading',
    'reset',
  ],
  ...['intercept', 'cache', 'real-suites'],
];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : PARTS;
const unknown = chosen.find((part) => !PARTS.includes(part));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${PARTS.join(', ')}.`);
  process.exit(2);
}

console.log(
  `Node ${process.version}, ${os.availableParallelism()} x ${os.cpus()[0].model}, ${os.type()}`,
);
for (const part of chosen) require(`./${part}.js`);
