import type { Address } from '../pools/entry.js';
import { type Lifetime, ttlFor } from '../pools/lifetime.js';
import { type ExplicitKey, isTemplate, normalTags } from './explicit.js';
import type { Template } from './template.js';

interface Declaration {
  readonly pool: string;
  readonly pattern: RegExp;
  readonly key: Template;
  readonly tags: readonly Template[];
  readonly lifetime: Lifetime;
}

const declarations = new Map<string, Declaration>();
const pathsOf = ({ placeholders }: Template): string[] =>
  placeholders.map(({ path }) => path.join('.'));

/** Notes the tags and TTL that a cached method gives to the keys of its template. */
export function declare(
  pools: readonly string[],
  key: ExplicitKey | undefined,
  given: readonly ExplicitKey[],
  lifetime: Lifetime,
): void {
  if (!key || !isTemplate(key)) return;
  const tags = given.filter(isTemplate);
  const literals = key.literals.map((literal) => literal.replace(/[^\w\s]/g, '\\$&'));
  const pattern = new RegExp(`^${literals.join('([^:/|]*)')}$`);
  for (const pool of pools) {
    const id = JSON.stringify([
      pool,
      key.text,
      tags.map(({ text }) => text),
      String(lifetime.ttl),
      lifetime.grace,
    ]);
    declarations.set(id, { pool, pattern, key, tags, lifetime });
  }
}

/**
 * An update, or a write by hand, seldom repeats the tags and TTL of the method that reads the key.
 * Without them the entry would be of no use to that method, or would never expire.
 */
export function asDeclared(
  pool: string,
  address: Address,
  given: Lifetime,
): { address: Address; lifetime: Lifetime } {
  const tags = [...address.tags];
  const lifetimes: Lifetime[] = [];
  for (const declaration of declarations.values()) {
    const match = declaration.pool === pool && declaration.pattern.exec(address.key);
    if (!match) continue;
    const parts = new Map(pathsOf(declaration.key).map((path, index) => [path, match[index + 1]]));
    for (const tag of declaration.tags) {
      const filled = pathsOf(tag).map((path) => parts.get(path));
      if (filled.every((part) => part !== undefined)) tags.push(tag.join(filled));
    }
    lifetimes.push(declaration.lifetime);
  }
  const limited = lifetimes.filter(({ ttl }) => ttl !== undefined);
  const graces = lifetimes.flatMap(({ grace }) => grace ?? []);
  const shortest = (result: unknown): number =>
    Math.min(...limited.map((each) => ttlFor(each, result)));
  return {
    address: { ...address, tags: normalTags(tags) },
    lifetime: {
      ...(limited.length > 0 && { ttl: shortest }),
      ...(graces.length > 0 && { grace: Math.max(...graces) }),
      ...given,
    },
  };
}
