import { sourceOf } from '../../common/function-text.js';

// How compilers export a variable. Any other getter may load a module, or warn.
const PLAIN_GETTER =
  /^(?:\(\)\s*=>\s*[\w$.[\]]+|(?:function|get)[\s\w$]*\(\)\s*\{\s*return [\w$.[\]]+;?\s*\})$/;

export function isPlainGetter(get: object): boolean {
  return PLAIN_GETTER.test(sourceOf(get));
}

/** Whether a getter makes what it returns. */
export function buildsResult(get: object): boolean {
  return /\bnew\s/.test(sourceOf(get));
}
