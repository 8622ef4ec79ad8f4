import path = require('node:path');
import { callSitesBelow } from '../../common/call-sites.js';
import { currentConfig } from '../../config/config.js';
import { familyOf, packageOf } from '../../config/packages.js';
import { fileOf, isOwnCode, isProjectFile, realPathOfLoaded } from '../../config/paths.js';
import { currentHost } from '../../hosts/current-host.js';
import { isLoading, isTestRunner, passesOn } from '../../hosts/node/frames.js';
import { isRunnersWork } from '../../hosts/runner-packages.js';
import { moduleAt } from '../../runtime/bundles.js';
import { unrouted } from '../model/members.js';

/** A place on the stack. */
export interface Caller {
  readonly file: string;
  readonly line: number;
  readonly name: string | null;
  /** The name of its package, for a dependency. */
  readonly library?: string;
  readonly isConstructor: boolean;
  /** The caller is not on the stack, and only awaits the call. */
  readonly isAsync: boolean;
  readonly isNode: boolean;
  readonly isOwn: boolean;
}

const MAX_FRAMES = 100;
/** Enough for classy's own and a direct caller. Each frame takes time to capture. */
const NEAR_FRAMES = 9;
export const TRIPWIRE_HOOK = '__classy$tripped';
/** The files of classy's in which a call from outside arrives, and whether by way of a guard. */
const entries = new Map<string, boolean>();

export function markEntry(file: string, isGuard = false): void {
  entries.set(realPathOfLoaded(file), isGuard);
}

function nameOf(site: NodeJS.CallSite): string {
  return site.getFileName() ?? decodeURIComponent(site.getScriptNameOrSourceURL() ?? '');
}

function frames(): Caller[] {
  return unrouted(() => {
    const { root } = currentConfig();
    const sites = callSitesBelow(frames, MAX_FRAMES);
    // A tripwire's condition runs inside the function that was called, which is no caller.
    const condition = sites.findIndex((site) => site.getFunctionName() === TRIPWIRE_HOOK) + 1;
    if (condition > 0) sites.splice(condition, 2);
    return sites.flatMap((site) => {
      const line = site.getLineNumber() ?? 0;
      const file = realPathOfLoaded(moduleAt(fileOf(nameOf(site)), line));
      if (!file) return [];
      const [isNode, isOwn] = [file.startsWith('node:'), isOwnCode(file)];
      const library = !isNode && !isProjectFile(root, file) ? packageOf(file)?.name : undefined;
      return {
        file,
        line,
        name: site.getFunctionName(),
        library,
        isConstructor: site.isConstructor(),
        isAsync: site.isAsync(),
        isNode,
        isOwn,
      };
    });
  });
}

/** The code that made the current call, innermost first, less classy's own. */
export function callers(): Caller[] {
  const all = frames();
  const start = all.findIndex(({ isOwn }) => !isOwn);
  // A guard asks from inside the function that was called.
  const entry = all[start - 1];
  const isGuard = entries.get(entry?.file ?? '') === true && entry?.name !== 'apply';
  return all.slice(start + Number(isGuard)).filter(({ isOwn }) => !isOwn);
}

/** A runner or a helper library can stand between the test and classy, as a stub's `callsFake` does. */
export function callingFile(): string {
  const [ofProject] = projectFilesOnStack(NEAR_FRAMES);
  if (ofProject) return ofProject;
  const files = callers().filter(({ file }) => path.isAbsolute(file));
  const caller = files.find(({ library }) => library === undefined) ?? files[0];
  return caller?.file ?? path.join(currentConfig().root, 'package.json');
}

const projectFiles = new Map<string, string | undefined>();

/** Each registration asks this, so it leaves out the rest of what `callers` works out. */
export function projectFilesOnStack(frames = MAX_FRAMES): Set<string> {
  const files = callSitesBelow(projectFilesOnStack, frames).flatMap((site) => {
    const name = nameOf(site);
    if (!projectFiles.has(name))
      projectFiles.set(
        name,
        unrouted(() => projectFileAt(name)),
      );
    return projectFiles.get(name) ?? [];
  });
  return new Set(files);
}

function projectFileAt(name: string): string | undefined {
  const file = realPathOfLoaded(fileOf(name));
  return isProjectFile(currentConfig().root, file) && !isOwnCode(file) ? file : undefined;
}

/** Whether a library is the direct caller, as when a runner prints or an assertion compares. */
export function isCalledByLibrary(): boolean {
  const [caller] = callers();
  return !!caller && (caller.library !== undefined || isTestRunner(caller.file));
}

export function isCalledByProject(): boolean {
  return callers().slice(0, 1).some(isOfProject);
}

/** Whether the direct caller is in the package of one of `files`, or in a dependency of that package. */
export function isCalledFromPackageOf(files: readonly string[]): boolean {
  const library = callers()[0]?.library;
  const { root } = currentConfig();
  const homes = files.flatMap((file) => (!isProjectFile(root, file) && packageOf(file)) || []);
  return library !== undefined && homes.some((home) => familyOf(home).has(library));
}

export const isOfProject = ({ isNode, library }: Caller): boolean =>
  !isNode && library === undefined;

/** Whether the program or one of its libraries is calling a built-in, as opposed to Node, classy or the runner. */
export function isForTheProgram(isSpiedOn: () => boolean = () => false): boolean {
  // Built-ins can outlive the test file that doubled them.
  return !currentHost().hasEnded() && unrouted(() => isCallOfProgram(frames(), isSpiedOn));
}

function isCallOfProgram(all: readonly Caller[], isSpiedOn: () => boolean): boolean {
  const start = all.findIndex(({ isOwn }) => !isOwn);
  if (!entries.has(all.at(start < 0 ? -1 : start - 1)?.file ?? '')) return false;
  const stack = all.filter(({ file, isOwn }) => !isOwn && !passesOn(file));
  const outside = isSpiedOn() ? withoutSpy(stack) : stack;
  const end = outside.findIndex(isOfProject);
  const lead = end < 0 ? outside : outside.slice(0, end);
  if (lead.length === 0) return true;
  // A library that reads its own files as it loads must still be able to load.
  const loads = ({ file, library }: Caller): boolean =>
    isLoading(file) || (library !== undefined && library === currentHost().loader);
  if (lead[0]?.isNode || lead.some(loads)) return false;
  return !isRunnersWork(lead.flatMap(({ library }) => library ?? []));
}

/** A spy passes on the call of whoever called it. */
function withoutSpy(stack: readonly Caller[]): readonly Caller[] {
  const home = stack[0]?.library !== undefined && packageOf(stack[0].file);
  const end = stack.findIndex(({ library }) => !home || !familyOf(home).has(library ?? ''));
  return end < 0 ? [] : stack.slice(end);
}

/** How many of the project's functions lie between this call and the double that is running. */
export function framesSinceDouble(): number {
  const all = frames();
  const outside = all.slice(all.findIndex(({ isOwn }) => !isOwn));
  const end = outside.findIndex(({ isOwn }) => isOwn);
  return outside.slice(0, end).filter(isOfProject).length;
}
