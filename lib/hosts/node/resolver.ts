// Node resolves an `import` only for the module that asks, and only a resolve hook can name another
// parent. So the question travels as a specifier, which a hook of ours answers by throwing.
import Module = require('node:module');
import path = require('node:path');
import { isFile } from '../../common/files.js';
import { fileOf, urlOf } from '../../config/paths.js';
import { isPath } from '../../config/source-files.js';
import type { Condition } from '../../runtime/module-host.js';
import { canHookInThread, nodeHooks } from './node-features.js';
import { AS_WRITTEN } from './redirect.js';
import { runText } from './require-hook.js';

const QUESTION = 'classy-resolve:';

/** Node's own answer, with its flags and every loader's hooks. The file may not exist. */
export function resolveInNode(
  specifier: string,
  parent: string,
  how: Condition,
): string | undefined {
  const beside = isPath(specifier) ? path.resolve(parent, '..', specifier) : undefined;
  if (beside && isFile(beside)) return beside;
  try {
    if (how === 'require') return Module.createRequire(parent).resolve(specifier);
    const parts = [specifier, urlOf(parent) + AS_WRITTEN].map(encodeURIComponent);
    askHooks(QUESTION + parts.join('/'));
  } catch (error) {
    const { message } = error as Error;
    if (message.startsWith(`${QUESTION}file:`)) return fileOf(message.slice(QUESTION.length));
  }
  return undefined;
}

// The same hook for the loader thread, as text, so that it needs no file from an archive.
const OFF_THREAD_HOOK = `export async function resolve(specifier, context, next) {
  if (!specifier.startsWith('${QUESTION}')) return next(specifier, context);
  const [asked, parentURL] = specifier.slice(${QUESTION.length}).split('/').map(decodeURIComponent);
  throw new Error('${QUESTION}' + (await next(asked, { ...context, parentURL })).url);
}`;

let isRegistered = false;

function askHooks(question: string): void {
  const meta = canHookInThread() ? importMeta() : undefined;
  if (meta) {
    const hook = nodeHooks.registerHooks({
      resolve(specifier, context, next) {
        const asked = questionIn(specifier);
        return asked
          ? answer(next(asked[0], { ...context, parentURL: asked[1] }))
          : next(specifier);
      },
    });
    try {
      return void meta.resolve(question);
    } finally {
      hook.deregister();
    }
  }
  const { register } = nodeHooks;
  if (!isRegistered) register(`data:text/javascript,${encodeURIComponent(OFF_THREAD_HOOK)}`);
  isRegistered = true;
  // It resolves its argument on the loader thread, and waits for that.
  register(question);
}

interface Meta {
  resolve(specifier: string): string;
}
let ownMeta: Meta | undefined;

/** CommonJS has no `import.meta`. A file for it would pass the compilers, some of which make CommonJS of it. */
function importMeta(): Meta | undefined {
  try {
    const source = 'export const resolve = (specifier) => import.meta.resolve(specifier);';
    return (ownMeta ??= runText(source, path.join(__dirname, 'import-meta.mjs'), 'module') as Meta);
  } catch {
    // A flag can turn off `require` for ES modules.
    return undefined;
  }
}

function questionIn(specifier: string): [specifier: string, parent: string] | undefined {
  if (!specifier.startsWith(QUESTION)) return undefined;
  return specifier.slice(QUESTION.length).split('/').map(decodeURIComponent) as [string, string];
}

function answer({ url: href }: { url: string }): never {
  throw new Error(QUESTION + href);
}
