// Most tests of a release are still in today's suite, perhaps under another title, and need not run twice.
const acorn = require('acorn');

/** A statement's syntax tree as text, without positions and the titles of tests. */
const meaningOf = (statement) =>
  JSON.stringify(statement, (key, value) => {
    if (key === 'start' || key === 'end') return undefined;
    if (typeof value === 'bigint') return String(value);
    const hasTitle = ['test', 'scenario'].includes(value?.callee?.name);
    return hasTitle ? { ...value, arguments: value.arguments.slice(1) } : value;
  });

/** The statements at the top of a test file, less its imports. */
function statementsOf(text) {
  const tokens = [];
  const { body } = acorn.parse(text, { ecmaVersion: 'latest', onToken: tokens });
  return body.flatMap((node) => {
    const own = tokens.filter(({ start }) => start >= node.start && start < node.end);
    const declared =
      node.type === 'VariableDeclaration' ? node.declarations : node.id ? [node] : [];
    if (declared.some(({ init }) => init?.callee?.name === 'require')) return [];
    const words = own.filter(({ type }) => type === acorn.tokTypes.name);
    const isDeclared = ({ start }) =>
      declared.some(({ id }) => start >= id.start && start < id.end);
    return {
      node,
      isHook: ['before', 'after', 'beforeEach', 'afterEach'].includes(words[1]?.value),
      text: text.slice(node.start, node.end),
      declares: words.filter(isDeclared).map(({ value }) => value),
      uses: new Set(words.map(({ value }) => value)),
    };
  });
}

const piecesOf = (text) => statementsOf(text).map(({ node }) => meaningOf(node));

/**
 * The file without the tests that `later` has, together with all the declarations that they use, and
 * that mention none of the `changed` names. Gives nothing if no test is left.
 */
function dropRepeated(text, later, changed) {
  const all = statementsOf(text);
  const isRepeated = (statement) => {
    const needed = new Set([statement, ...all.filter(({ isHook }) => isHook)]);
    for (const { uses } of needed)
      for (const other of all) if (other.declares.some((name) => uses.has(name))) needed.add(other);
    return [...needed].every(
      (each) =>
        later.has(meaningOf(each.node)) &&
        !changed.some(
          (name) => each.text.includes(`'${name}'`) || each.text.includes(`fixtures/${name}`),
        ),
    );
  };
  const tests = all.filter(
    ({ declares, uses, isHook }) =>
      declares.length === 0 &&
      !isHook &&
      [...uses].some((name) => /^(?:test|scenario|ava)/i.test(name)),
  );
  const dropped = tests.filter(isRepeated);
  if (tests.length > 0 && dropped.length === tests.length) return undefined;
  return dropped.reduceRight(
    (left, { node }) => left.slice(0, node.start) + left.slice(node.end),
    text,
  );
}

module.exports = { dropRepeated, piecesOf };
