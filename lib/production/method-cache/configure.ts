import {
  aFunction,
  aRecord,
  check,
  checkOptions,
  type Expectation,
  having,
} from '../../common/checks.js';
import { aKeyGenerator } from './option-checks.js';
import { replacePools } from './pools/registry.js';
import { aMode, DEFAULTS, modeInForce, settings } from './settings.js';
import type { CacheConfiguration, CacheMode } from './types.js';

const INVALID = 'CLASSY_INVALID_CONFIG';
const orNull = ([wanted, test]: Expectation): Expectation => [
  wanted,
  (value) => value === null || test(value),
];

let chosenMode: CacheMode = DEFAULTS.mode;

/** Changes what it is given, and leaves the rest. On an error, nothing changes. */
export function configureCache(configuration: CacheConfiguration<unknown>): void {
  check('configureCache: the argument', configuration, aRecord, INVALID);
  const expected = {
    pools: aRecord,
    mode: orNull(aMode),
    keyGenerator: orNull(aKeyGenerator),
    serializer: orNull([
      'an object with serialize() and deserialize()',
      having('serialize', 'deserialize'),
    ]),
    clock: orNull(aFunction),
    random: orNull(aFunction),
  };
  checkOptions('configureCache', configuration, expected, INVALID);
  const { pools, mode = chosenMode, ...rest } = configuration;
  const inForce = modeInForce(mode ?? DEFAULTS.mode);
  if (pools) replacePools(pools);
  chosenMode = mode ?? DEFAULTS.mode;
  settings.mode = inForce;
  for (const [name, value] of Object.entries(rest)) {
    if (value !== undefined) Reflect.set(settings, name, value ?? Reflect.get(DEFAULTS, name));
  }
}
