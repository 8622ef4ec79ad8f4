import path = require('node:path');
import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { formatOf } from '../../config/module-format.js';
import { installedFolder, manifestIn } from '../../config/packages.js';
import { sourcesUnder } from '../sources.js';
import { adviceFor, installLine } from './advice.js';
import { isAside } from './places.js';
import { runProbe, type Subject } from './probe.js';
import { binOf, flagsInForce, type Toolchain, toolchainsOf } from './toolchain.js';

const SHOWN_LINES = 15;

export function doctor(scriptName: string | undefined): void {
  const { root } = currentConfig();
  if (scriptName !== undefined && !Object.hasOwn(manifestIn(root).scripts ?? {}, scriptName))
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `package.json has no script ${JSON.stringify(scriptName)}.`,
    );
  for (const toolchain of toolchainsOf(root, scriptName ?? 'test')) {
    examine(toolchain);
    if (process.exitCode) return;
  }
  console.log('classy is set up.');
}

function examine(toolchain: Toolchain): void {
  const { root, manager, runner, compiler, program } = toolchain;
  console.log(
    [`Node ${process.versions.node}`, manager, runner === 'node' ? [] : runner, compiler ?? []]
      .flat()
      .join(', '),
  );

  const lacking = !installedFolder('classy', root)
    ? 'classy'
    : program !== 'node' && !binOf(program, root) && program;
  if (lacking) {
    const advice =
      lacking === 'classy'
        ? `docs/installing.md in its repository has the line for ${manager}.`
        : `Run:\n  ${installLine(toolchain, lacking)}`;
    return fail(`${lacking} is not installed in ${root}. ${advice}`);
  }

  const sources = sourcesUnder(root, false).filter((file) => !/\.config\.\w+$/.test(file));
  const isUsed = ({ extension }: Subject): boolean =>
    sources.some((file) => file.endsWith(extension));
  const wanted = subjectsFor(toolchain, sources);
  const { verdicts, command, printed, hasPassed } = runProbe(toolchain, sources, wanted);
  console.log(`Ran a probe with: ${command.join(' ')}\n`);
  const tail = gistOf(printed);
  const hasTypeScript = wanted.some(({ extension }) => extension === '.ts');
  // A kind can be left to a test that the runner does not select.
  const subjects = wanted.filter(({ extension }) => extension in verdicts);
  if (subjects.length === 0) {
    const advice = adviceFor(toolchain, hasTypeScript ? 'failed' : 'none') ?? '';
    return fail(`The probe did not run. ${program} printed:\n${tail}\n\n${advice}`);
  }

  const causesOf = ({ extension }: Subject): string[] =>
    Object.values(verdicts[extension] ?? {}).filter((verdict) => verdict !== true);
  const isBeyondJest = ({ extension }: Subject): boolean =>
    runner === 'jest' && extension === '.mjs' && !flagsInForce(toolchain).includes('vm-modules');
  const failing = subjects.filter((each) => causesOf(each).length > 0);
  // A format that the project does not use need not work, as long as another does.
  const faults = failing.filter(
    (each) => (isUsed(each) && !isBeyondJest(each)) || failing.length === subjects.length,
  );
  for (const subject of subjects) {
    const cells = Object.entries(verdicts[subject.extension] ?? {}).map(
      ([kind, verdict]) => `${kind} ${verdict === true ? 'doubled' : 'NOT doubled'}`,
    );
    const why = isBeyondJest(subject)
      ? 'jest needs --experimental-vm-modules for it'
      : 'the project has no such file';
    const note = failing.includes(subject) && !faults.includes(subject) ? ` (${why})` : '';
    console.log(
      `${`${subject.label} (${subject.extension})`.padEnd(20)}${cells.join(', ')}${note}`,
    );
  }
  if (faults.length === 0 && !hasPassed)
    return fail(`\nThe doubles answered, but ${program} failed. It printed:\n${tail}`);
  if (faults.length === 0) return console.log();

  const isLoadFailure = (cause: string): boolean =>
    !/^(?:Cannot double|The (?:file|double))/.test(cause);
  const needsCompiler = faults.some(
    (each) => each.extension === '.ts' && causesOf(each).some(isLoadFailure),
  );
  const isLeftOut = (cause: string): boolean =>
    / is (?:excluded|filtered)|has replaced /.test(cause);
  const mendable = faults.filter((each) => !isBeyondJest(each));
  const causes = [...new Set(mendable.flatMap((each) => causesOf(each).slice(0, 1)))];
  const typeScript = needsCompiler ? 'failed' : hasTypeScript ? 'loaded' : 'none';
  const advice = causes.some(isLeftOut) ? undefined : adviceFor(toolchain, typeScript);
  // The advice says all there is to say of a file that loaded and was not rewritten.
  const shown = advice ? [...causes.filter(isLoadFailure), advice] : causes;
  fail(`\n${shown.join('\n')}`);
}

/** A runner's output less its stack traces. The message is at its start or at its end. */
function gistOf(printed: string): string {
  const lines = printed.split('\n').filter((line) => line.trim() && !/^\s+at /.test(line));
  if (lines.length <= 2 * SHOWN_LINES) return lines.join('\n');
  const left = lines.slice(SHOWN_LINES, -SHOWN_LINES).filter((line) => /Error\b.*: /.test(line));
  return [
    ...lines.slice(0, SHOWN_LINES),
    '...',
    ...left.slice(0, 3),
    ...lines.slice(-SHOWN_LINES),
  ].join('\n');
}

function subjectsFor({ root, runner }: Toolchain, sources: string[]): Subject[] {
  const isModule = formatOf(path.join(root, 'index.js')) === 'module';
  const usedIn = (files: string[], label: string, extension: string): Subject[] =>
    files.some((file) => file.endsWith(extension)) ? [{ label, extension }] : [];
  // Under the other runners, a project's JSX is mostly for its bundler alone.
  const compiled =
    runner === 'jest' || runner === 'vitest' ? sources.filter((file) => !isAside(root, file)) : [];
  return [
    { label: 'CommonJS', extension: isModule ? '.cjs' : '.js' },
    { label: 'ES module', extension: isModule ? '.js' : '.mjs' },
    ...usedIn(sources, 'TypeScript', '.ts'),
    ...usedIn(compiled, 'JSX', '.jsx'),
    ...usedIn(compiled, 'TSX', '.tsx'),
  ];
}

function fail(text: string): void {
  console.log(text.trimEnd());
  process.exitCode = 1;
}
