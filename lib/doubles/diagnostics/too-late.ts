// `const transport = createTransport()` at the top of a module has run before any `beforeEach`.
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { readText } from '../../common/files.js';
import { isGuardedMember } from '../../common/guard-tags.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot } from '../../config/paths.js';
import type { LoadUse } from '../../rewrite/load-uses.js';
import type { ModuleSite, ModuleSlot } from '../../runtime/module-records.js';
import { moduleSites } from '../../runtime/modules.js';
import type { Key } from '../../runtime/slots.js';
import { readVariable } from '../bindings/kinds.js';
import { guardOf } from '../dispatch/function-calls.js';
import { registrationOf } from '../dispatch/routing.js';
import { addTo } from '../model/lists.js';
import { chainOf, classesOf, findMember, hasBehaviour } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { hasMember } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { doubleIn, type Scope } from '../model/scopes.js';
import { builtInAt } from '../targets/built-ins.js';
import { isTest } from '../targets/importers.js';
import { peek } from '../targets/peek.js';
import { plainValuesAt } from '../targets/values.js';

interface Call {
  readonly site: ModuleSite;
  readonly use: LoadUse;
}

/** By the function or its guard, by the object that it was called on, and by that object's prototypes. */
const byFunction = new WeakMap<object, Call[]>();
const byOwner = new WeakMap<object, Call[]>();
const byPrototype = new WeakMap<object, Call[]>();
const unread = new Set<ModuleSite>();
let sitesSeen = 0;

/** Takes in the modules that have finished loading since it was last asked. */
function readCalls(): void {
  for (let site; (site = moduleSites[sitesSeen]); sitesSeen++)
    if (site.loadUses.length > 0) unread.add(site);
  for (const site of unread) {
    if (!site.latest?.hasRun) continue;
    unread.delete(site);
    for (const use of site.loadUses.filter(([, kind, , isSpent]) => kind !== 'value' || isSpent)) {
      const values = valuesAlong(use[0], site.latest);
      const [owner, fn] = [values.at(-2), values.at(-1)];
      const isSpent = use[1] === 'value';
      if (isSpent && (typeof fn !== 'function' || isGuardedMember(fn))) continue;
      const subject = isSpent && isReached(fn, site.latest) ? undefined : (guardOf(fn) ?? fn);
      const call = { site, use };
      if (isObject(subject)) addTo(byFunction, subject, call);
      if (!isObject(owner)) continue;
      addTo(byOwner, owner, call);
      if (use[1] === 'result')
        for (const prototype of chainOf(owner).slice(1)) addTo(byPrototype, prototype, call);
    }
  }
}

/** A guard answers for whoever holds the function, and what a helper made of one is made anew. */
function isReached(fn: unknown, { wrappers }: ModuleSlot): boolean {
  return !!guardOf(fn) || wrappers.some(({ inner }) => realOf(inner) === fn);
}

function valuesAlong([root = '', ...keys]: readonly string[], slot: ModuleSlot): unknown[] {
  const isRequired = root === 'require()';
  const first = isRequired
    ? process.getBuiltinModule(keys.shift() as string)
    : root in slot.variables
      ? readVariable(slot.variables, root)
      : builtInAt(root);
  const values = [realOf(first)];
  for (const key of keys) {
    const owner = values.at(-1);
    const member = isObject(owner) ? findMember(owner, key) : undefined;
    values.push(realOf(member && (member.descriptor.value ?? peek(member.holder, key))));
  }
  return values;
}

/** The modules that kept the result of a method of `owner` as they loaded. */
export function modulesUsingAtLoad(owner: object): ModuleSlot[] {
  readCalls();
  const calls = (byOwner.get(owner) ?? []).filter(({ use: [, kind] }) => kind === 'result');
  return [...new Set(calls.flatMap(({ site }) => site.latest ?? []))];
}

/** For the function `subject`, which the member `key` of a double stands for. */
export function lateForFunction(
  registration: Registration,
  subject: object,
  key: Key,
): ClassyError[] {
  if (registration.usage.answered.has(key) || !hasMember(registration.double, key)) return [];
  readCalls();
  return tooLate(registration, byFunction.get(subject) ?? []);
}

/** For the members of one object, or the statics of a class. */
export function lateForMembers(registration: Registration, owner: object): ClassyError[] {
  const { double, usage } = registration;
  readCalls();
  const calls = (byOwner.get(owner) ?? []).filter(({ use: [path] }) => {
    const key = path.at(-1) as string;
    return hasMember(double, key) && !usage.answered.has(key);
  });
  return tooLate(registration, calls);
}

/** For what an instance's method gave, as in `const bucket = storage.bucket()`. */
export function lateForInstances(
  registration: Registration,
  prototype: object,
  scope: Scope,
): ClassyError[] {
  if (registration.usage.answered.size > 0) return [];
  readCalls();
  const calls = (byPrototype.get(prototype) ?? []).filter(
    (call) =>
      hasMember(registration.double, call.use[0].at(-1) as string) &&
      !hasDouble(resultOf(call), scope),
  );
  return tooLate(registration, calls);
}

function resultOf({ site: { file }, use: [, , , , path] }: Call): unknown {
  return path && realOf(plainValuesAt({ file, path }).at(-1));
}

/** As the child of a logger has, where the double is for the logger's class. */
function hasDouble(value: unknown, scope: Scope): boolean {
  return (
    isObject(value) &&
    (!!doubleIn(scope, 'object', value) ||
      classesOf(value).some((record) => registrationOf(record, 'instance', scope)))
  );
}

/** `uses` are of something that has had no call since. The first that came before the double is told of. */
export function tooLate(registration: Registration, uses: readonly Call[]): ClassyError[] {
  const { label, usage, lastRun } = registration;
  const late = uses.find(
    ({ site, use: [, kind] }) =>
      // A call whose result was dropped has left nothing real behind, and matters only if nothing else answered.
      (kind !== 'call' || usage.answered.size === 0) &&
      !!site.latest?.hasRun &&
      site.latest.ordinal <= lastRun &&
      !isTest(site),
  );
  if (!late) return [];
  const [path, kind, line] = asWritten(late);
  const file = fromRoot(currentConfig().root, late.site.file);
  const what = path[0] === 'require()' ? [`require('${path[1]}')`, ...path.slice(2)] : path;
  const name = late.use[4]?.at(-1);
  const result = resultOf(late);
  const canBeDoubled = name !== undefined && isObject(result) && hasBehaviour(result);
  const message =
    `The double for ${label} came too late: ${file}:${line} ${kind === 'value' ? 'read' : 'called'} ` +
    `${what.join('.')} while it loaded, before this double was registered, and that part of the double was never used. Call resetModules(), ` +
    `register the double, and then import ${file}, or what uses it, with import() or require().` +
    (canBeDoubled ? ` Or double the result: registerObjectProxy('./${file}#${name}', ...).` : '');
  return [new ClassyError('CLASSY_TOO_LATE', message)];
}

/** A compiler has other lines and other names for imports, so the file itself is asked. */
function asWritten({ site, use }: Call): LoadUse {
  const { parseLoadUses } =
    require('../../rewrite/parse-table.js') as typeof import('../../rewrite/parse-table.js');
  const written = parseLoadUses(readText(site.file), site.file);
  const meaningOf = ([[root = '', ...keys]]: LoadUse, imports: ModuleSite['imports']): string => {
    const [specifier = root, path = []] = Object.hasOwn(imports, root) ? (imports[root] ?? []) : [];
    return [specifier, ...path, ...keys].join();
  };
  const isSame = (each: LoadUse): boolean =>
    each[0].join() === use[0].join() ||
    meaningOf(each, written.imports) === meaningOf(use, site.imports);
  const same = written.uses.filter(isSame);
  return same.find(([, kind]) => kind === use[1]) ?? same[0] ?? use;
}
