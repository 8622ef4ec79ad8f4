import {
  aBoolean,
  aName,
  aString,
  check,
  checkOptions,
  type Expectation,
  having,
  isObject,
} from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import type { Invocation } from './invocation.js';
import type {
  Configuration,
  EventHandler,
  LogHandler,
  NamedHandler,
  SecurityHandler,
  TransactionHandler,
} from './types.js';

interface HandlerTypes {
  security: SecurityHandler;
  transaction: TransactionHandler;
  event: EventHandler;
  log: LogHandler;
}

type Kind = keyof HandlerTypes;
/** By name. The default is under `undefined`. */
type Table = ReadonlyMap<string | undefined, object>;

const INVALID = 'CLASSY_INVALID_CONFIG';

const SHAPES: Record<Kind, Expectation> = {
  security: ['an object with isGranted()', having('isGranted')],
  transaction: [
    'an object with begin(), commit() and rollback()',
    having('begin', 'commit', 'rollback'),
  ],
  event: [
    'an object with send(), or an EventEmitter',
    (value) => having('send')(value) || having('emit')(value),
  ],
  log: ['console, or a logger of pino or winston', having('warn', 'error')],
};

const tables: Partial<Record<Kind, Table>> = {};
export const settings = { eventPrefix: 'use_case' };

/** Sets the handlers of the aspects that are given. On an error, nothing changes. */
export function configure(configuration: Configuration): void {
  const kinds = Object.keys(SHAPES) as Kind[];
  const anything: Expectation = ['anything', () => true];
  check('configure: the argument', configuration, ['an object', isObject], INVALID);
  checkOptions(
    'configure',
    configuration,
    { ...Object.fromEntries(kinds.map((kind) => [kind, anything])), eventPrefix: aString },
    INVALID,
  );

  const given = kinds.filter((kind) => configuration[kind] !== undefined);
  Object.assign(
    tables,
    Object.fromEntries(given.map((kind) => [kind, tableOf(kind, configuration[kind])])),
  );
  settings.eventPrefix = configuration.eventPrefix ?? settings.eventPrefix;
}

function tableOf(kind: Kind, given: unknown): Table {
  const where = `configure: ${kind}`;
  if (given === null) return new Map();
  if (!Array.isArray(given)) {
    const [wanted, test] = SHAPES[kind];
    check(where, given, [`${wanted}, or an array of { name, handler, default }`, test], INVALID);
    return new Map([[undefined, given as object]]);
  }

  const table = new Map<string | undefined, object>();
  for (const entry of given as NamedHandler<object>[]) {
    checkOptions(where, entry, { name: aName, handler: SHAPES[kind], default: aBoolean }, INVALID);
    check(`${where}: name`, entry?.name, aName, INVALID);
    check(`${where}: handler`, entry.handler, SHAPES[kind], INVALID);
    if (table.has(entry.name)) {
      throw new ClassyError(
        INVALID,
        `${where}: two handlers are named '${entry.name}'. Rename one.`,
      );
    }
    if (entry.default && table.has(undefined)) {
      throw new ClassyError(
        INVALID,
        `${where}: '${entry.name}' is a second default. Keep default: true on one handler.`,
      );
    }
    table.set(entry.name, entry.handler);
    if (entry.default ?? given.length === 1) table.set(undefined, entry.handler);
  }
  return table;
}

export function findHandler<K extends Kind>(
  kind: K,
  name: string | undefined,
): HandlerTypes[K] | undefined {
  return tables[kind]?.get(name) as HandlerTypes[K] | undefined;
}

/** Looked up at each call, since a class is decorated before the program configures anything. */
export function handlerFor<K extends Kind>(
  kind: K,
  name: string | undefined,
  call: Pick<Invocation, 'label'>,
): HandlerTypes[K] {
  const handler = findHandler(kind, name);
  if (handler) return handler;
  const wanted = name === undefined ? `a default ${kind} handler` : `the ${kind} handler '${name}'`;
  throw new ClassyError(
    'CLASSY_MISSING_HANDLER',
    `${call.label} needs ${wanted}, and there is none. Pass it to configure({ ${kind} }).`,
  );
}
