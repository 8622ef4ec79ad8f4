import { tokensOf } from '../common/tokens.js';
import type { FoundClass } from './plan.js';

/** Finds the names of classes with a lexer, for a source that cannot be parsed or is left out. */
export function guessClasses(source: string): FoundClass[] {
  const tokens = tokensOf(source);
  return tokens.flatMap(({ value, line }, at) => {
    const [holder, before, next] = [tokens[at - 2], tokens[at - 1], tokens[at + 1]];
    const own = next?.isName && next.value !== 'extends' ? next.value : undefined;
    if (before?.value === '.') return [];
    if (value === 'function') return own && /^[A-Z]/.test(own) ? { names: [own], line } : [];
    if (value !== 'class' || !(next?.isName || next?.value === '{')) return [];
    const isAssigned = holder?.isName && (before?.value === '=' || before?.value === ':');
    const given = isAssigned ? holder.value : !own && before?.value === 'default' && 'default';
    const names = [own, given === 'exports' ? 'default' : given].filter((name) => !!name);
    return names.length > 0 ? { names: names as string[], line } : [];
  });
}
