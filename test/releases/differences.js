// Each expectation of a release that differs today. `was` is text in that release's file, and `is` takes
// its place, so the rest of the test still runs. `corrected` is the wrong result that has been put right.
// With `internal`, the test looked at how classy is built, and not at what a program gets.
const notStrict = {
  file: 'test/helpers/project.js',
  corrected: 'A test passed while real code ran. This is the upgrade step.',
  was: 'classy: config',
  is: 'classy: { strict: false, ...config }',
};

const tooLate = 'test/doubles/too-late.test.js';
const latest = [
  notStrict,
  ...[
    [
      'test/hosts/runners/existing-objects.test.js',
      'const before = service.method();',
      '$& classy.init({ strict: false });',
    ],
    [
      'test/hosts/runners/mocha-node-ava.test.js',
      "const printed = await app.run('ava api.test.js');",
      "app.patchJson('package.json', { classy: { strict: false } }); $&",
    ],
  ].map(([file, was, is]) => ({ ...notStrict, file, was, is })),
  ...[
    [tooLate, 'head + rest;', "head + rest + '\\nexport const touch = () => {};';"],
    [
      tooLate,
      /(await load\(.*user\.js`\));(\s+.*register\(\);)/,
      'const { touch } = $1;$2 touch();',
    ],
    [tooLate, "fails(clear, 'CLASSY_TOO_LATE', /registerObjectProxy", 'list(); $&'],
    [tooLate, /(new Map\(\)|\(fn\) => \(\))(.*\n.*\n).*'read .*\n/g, '$1$2'],
    [
      'test/hosts/runners/jest.test.js',
      'expect(clear).toThrow(/too late',
      "require('./early.js').subject.next(); $&",
    ],
  ].map(([file, was, is]) => ({
    file,
    corrected:
      'A module that the test never touched, or a function that was kept and never ran, was reported.',
    was,
    is,
  })),
];

const b6a78d5 = [
  notStrict,
  {
    file: 'test/doubles/functions/dependencies.test.js',
    corrected: 'A double for a live import, or one behind `export *`, was refused. Now it answers.',
    was: /fails\(\s+\(\) => (registerFunctionProxy\('ids#(?:impl|other)', \(\) => \{\}\)),\s+'CLASSY_NOT_INTERCEPTED',\s+\/(?:impl in live|other in far).*\s+\);/g,
    is: '$1;',
  },
  {
    file: 'test/doubles/functions/dependencies.test.js',
    corrected: 'A function had run for real as its importer loaded, and clear() said nothing.',
    was: /(await import\('.\/esm.mjs'\);\s+await load\('.\/legacy\/other.js'\);)([^]*?)\n {2}\},/,
    is: (_, start, rest) =>
      `${start} const told = async (work) => (await warningsFrom(work)).filter(({ code }) => code !== 'CLASSY_TOO_LATE');` +
      `${rest.replaceAll('warningsFrom', 'told')}},`,
  },
  {
    file: 'test/doubles/functions/project.test.js',
    corrected:
      'A function that was assigned to a doubled name stayed real, with a warning. Now the double answers.',
    was: /const \[warning\] = await warningsFrom\(clear\);\s+assert\.equal\(warning\.code, 'CLASSY_NOT_INTERCEPTED'\);\s+assert\.match\(warning\.message, \/assigned another.*/,
    is: "assert.deepEqual([run(), await warningsFrom(clear)], ['double', []]);",
  },
  {
    file: 'test/production/intercept/access.test.js',
    corrected:
      "A subclass's function field was refused. Now it is checked, unless the parent has #private members.",
    was: '@Admin() class Base {}\n    class Sub extends Base { rows',
    is: '@Admin() class Base { #state; }\n    class Sub extends Base { rows',
  },
  {
    file: 'test/package.test.js',
    corrected: 'The message led to a script that installed hundreds of packages unasked.',
    was: String.raw`scripts\/pack\.js`,
    is: String.raw`installing\.md`,
  },
  ...inBoth(
    'test/runtime/filter.test.js',
    'test/production/intercept/processes.test.js',
    'test/adapters/runners/jest.test.js',
  ),
];

const first = [
  notStrict,
  {
    file: 'test/cache/processes.test.js',
    corrected:
      'A cached object whose entries no other process could find said nothing. Now it warns.',
    was: "app.node(['main.js', order])), order)",
    is: "app.node(['--disable-warning=CLASSY_PRIVATE_KEYS', 'main.js', order])), order)",
  },
  {
    file: 'test/cache/servers.test.js',
    corrected:
      'Memory took entries while evictions could not reach it. Now it waits for the connection.',
    was: "await cachePool().set('a', 1);\n      t.true(memory.has('a'));",
    is: "await until(() => cachePool().set('a', 1));\n      t.true(memory.has('a'));",
  },
  ...[
    [
      'test/cache/servers.test.js',
      "'pool 0', 'tag:of:a 6'",
      "'pool 0', 'revision:a 6', 'tag:of:a 6'",
    ],
    ['test/cache/values.test.js', "'key token', 'entry'", "'key token', 'revision', 'entry'"],
    [
      'test/cache/processes.test.js',
      "    fs.cpSync(path.join(__dirname, '../fixtures/format-1')",
      "    fs.rmSync(app.file('entries'), { recursive: true, force: true });\n$&",
    ],
  ].map(([file, was, is]) => ({
    file,
    corrected:
      'An older value could outlive an update from another process. Each key now has one more token, its revision.',
    was,
    is,
  })),
  {
    file: 'test/properties/properties.test.js',
    corrected: 'An instance double with a static member was ignored in silence. Now it warns.',
    was: "path.join(__dirname, 'check.js'),",
    is: "'--disable-warning=CLASSY_UNKNOWN_MEMBER', $&",
  },
  {
    file: 'test/hooks/loading.test.js',
    internal: 'The package has one more folder.',
    was: "['dist', 'register.js'",
    is: "['dist', 'entries', 'register.js'",
  },
  {
    file: 'test/package.test.js',
    internal: "The copy is no git repository. Today's own tests install from git.",
    was: "test('an install from a git URL",
    is: "test.skip('an install from a git URL",
  },
  {
    file: 'test/doubles/filter.test.js',
    corrected: "A class's text showed the guards that classy had inserted. Now it is as written.",
    was: "t.is(text === KEPT_OUT, when === 'before' && sameThread);",
    is: 't.is(text, KEPT_OUT);',
  },
  ...inBoth(
    'test/doubles/filter.test.js',
    'test/intercept/processes.test.js',
    'test/adapters/jest.test.js',
  ),
];

function inBoth(filter, processes, jest) {
  return [
    {
      file: jest,
      corrected: 'The pattern that the message gave left out .cjs, .mjs and TypeScript files.',
      was: String.raw`{ '\\\\.js$': 'classy/jest' }${'`'}`,
      is: () => String.raw`{ '\\\\.[cm]?[jt]sx?$': 'classy/jest' }${'`'}`,
    },
    {
      file: 'test/package.test.js',
      internal: 'Exports have been added. Each released one still has to be there.',
      was: '.sort().join()))()`',
      is: '.filter((name) => ${JSON.stringify(names)}.includes(name)).sort().join()))()`',
    },
    { file: filter, internal: 'A module has moved.', was: 'dist/hooks/', is: 'dist/hosts/node/' },
    {
      file: filter,
      internal: "The rewrite cache has a subfolder for V8's code.",
      was: "readdirSync('tmp/rewrites').length",
      is: "readdirSync('tmp/rewrites').filter((name) => !name.startsWith('v8')).length",
    },
    {
      file: processes,
      internal: 'Modules are bundled.',
      was: 'dist.doubles.registry',
      is: 'dist.bundles.doubles',
    },
  ];
}

module.exports = { '8d016cd': latest, b6a78d5, '63c4eca': first };
