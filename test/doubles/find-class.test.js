const { scenario } = require('../helpers/scenario.js');

const files = {
  'a.js': `class Hidden { who() { return 'real'; } }\nexport const who = () => new Hidden().who();\nclass Copy {}\nclass Unused {}`,
  'b.js': 'class Copy {}',
};

scenario(
  'findClass gives an unexported class to createStubInstance',
  { files, flags: ['--expose-gc', '--require', 'classy/register'] },
  async ({ assert, collect, findClass, load, registerProxy, sinon }) => {
    const { who } = await load('./a.js');
    const Hidden = findClass('Hidden');
    registerProxy(Hidden, sinon.createStubInstance(Hidden, { who: 'double' }));
    assert.equal(who(), 'double');
    await collect();
    assert.equal(findClass('./a.js#Unused').name, 'Unused');

    const made = [1, 2].map(() => class Local {});
    assert.equal(findClass('Local'), made[1]);
  },
);

scenario(
  'findClass says why it finds nothing',
  { files },
  async ({ fails, findClass, load, setClassFilter }) => {
    fails(() => findClass('Hidden'), 'CLASSY_UNMATCHED_NAME', /'Hidden'.*loaded/);
    await load('./a.js');
    await load('./b.js');
    fails(() => findClass('Hiden'), 'CLASSY_UNMATCHED_NAME', /a\.js#Hidden/);
    fails(() => findClass('Copy'), 'CLASSY_AMBIGUOUS_NAME', /a\.js#Copy.*b\.js#Copy/);
    fails(() => findClass(Map), 'CLASSY_INVALID_ARGUMENT', /'Name' or 'file#Name'/);
    setClassFilter(() => false);
    fails(() => findClass('Hidden'), 'CLASSY_NOT_INTERCEPTED', /filtered/);
  },
);
