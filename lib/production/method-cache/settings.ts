import { check, type Expectation } from '../../common/checks.js';
import type { CacheMode, KeyGenerator, Serializer } from './types.js';
import { defaultSerializer } from './values/serializer.js';

export const aMode: Expectation = [
  "'on', 'write-only' or 'off'",
  (value) => value === 'on' || value === 'write-only' || value === 'off',
];

export interface Settings {
  mode: CacheMode;
  keyGenerator: KeyGenerator;
  serializer: Serializer;
  clock: () => number;
  random: () => number;
}

export const DEFAULTS: Readonly<Settings> = {
  mode: 'on',
  keyGenerator: 'readable',
  serializer: defaultSerializer,
  // Looked up each time, so that fake timers are followed.
  clock: () => Date.now(),
  random: () => Math.random(),
};

/** The environment wins over the program, so that an operator can always turn caching off. */
export function modeInForce(configured: CacheMode): CacheMode {
  const given = process.env.CLASSY_METHOD_CACHE || 'on';
  check('CLASSY_METHOD_CACHE', given, aMode, 'CLASSY_INVALID_CONFIG');
  return given === 'on' ? configured : (given as CacheMode);
}

export const settings: Settings = { ...DEFAULTS, mode: modeInForce('on') };
