// A project's class brings its facts along in its rewrite. Most of a dependency is never parsed, so
// its facts are worked out when a double first needs them, and kept in the rewrite cache.
import path = require('node:path');
import { isClassSyntax, writtenTextOf } from '../../common/function-text.js';
import { digestOf } from '../../rewrite-cache/entry.js';
import type { CodeFacts } from '../../rewrite/code-facts.js';
import { records, type Site } from '../../runtime/slots.js';
import { originalProperty } from '../bindings/kinds.js';
import { unrouted } from '../model/members.js';
import { stored } from './stored.js';

const known = new WeakMap<object, CodeFacts>();

export function factsOf(fn: object): CodeFacts {
  let facts = known.get(fn);
  if (!facts) {
    const site = records.static.get(fn)?.site;
    facts = site?.code ? (JSON.parse(site.code) as CodeFacts) : unrouted(() => fromText(fn, site));
    known.set(fn, facts);
  }
  return facts;
}

function fromText(fn: object, site: Site | undefined): CodeFacts {
  const prototype = isClassSyntax(fn) ? {} : (Object(Reflect.get(fn, 'prototype')) as object);
  const methods = Object.getOwnPropertyNames(prototype).map(
    (key): unknown => key !== 'constructor' && originalProperty(prototype, key)?.value,
  );
  const texts = [fn, ...methods].map(writtenTextOf).filter(Boolean);
  const text = texts.join('\n');
  const file = site && path.isAbsolute(site.file) ? site.file : __filename;
  // Entries are keyed by the class's name, so an edited class replaces its entry. Each entry is also checked
  // against the text.
  return stored(`facts-${digestOf(site?.names[0] ?? text)}`, file, text, () =>
    (
      require('../../rewrite/parse-functions.js') as typeof import('../../rewrite/parse-functions.js')
    ).factsOfTexts(texts),
  );
}
