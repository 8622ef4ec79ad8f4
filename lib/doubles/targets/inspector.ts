// Node's inspector, on this thread. The inspector knows values by ids, and classy converts between the two
// through one global.
import type { Runtime, Session } from 'node:inspector';

const EXCHANGE = '__classy$exchange';

export class Inspector {
  readonly #session: Session;
  #contextId: number | undefined;

  /** Throws where Node was built without the inspector, or runs under `--permission`. */
  constructor() {
    this.#session = new (require('node:inspector') as typeof import('node:inspector')).Session();
    this.#session.connect();
    if (this.idOf(this)) return;
    // This code runs in a sandbox, which is one context among many.
    const contexts: number[] = [];
    this.#session.on('Runtime.executionContextCreated', ({ params }) =>
      contexts.push(params.context.id),
    );
    this.post('Runtime.enable');
    this.post('Runtime.disable');
    for (this.#contextId of contexts.reverse()) if (this.idOf(this)) return;
  }

  /** A session on its own thread answers at once. */
  post<Reply>(method: string, parameters?: object): Reply {
    let outcome: { error: Error | null; reply: unknown } | undefined;
    this.#session.post(method, parameters, (error, reply) => (outcome = { error, reply }));
    if (outcome?.error) throw outcome.error;
    return outcome?.reply as Reply;
  }

  idOf(value: object): string | undefined {
    const question = {
      expression: `globalThis.${EXCHANGE}?.value`,
      contextId: this.#contextId,
      objectGroup: EXCHANGE,
    };
    return exchanging({ value }, () =>
      this.post<Runtime.EvaluateReturnType>('Runtime.evaluate', question),
    ).result.objectId;
  }

  valueOf(objectId: string | undefined): unknown {
    const exchange: { value?: unknown } = {};
    const functionDeclaration = `function () { ${EXCHANGE}.value = this; }`;
    exchanging(exchange, () =>
      this.post('Runtime.callFunctionOn', { objectId, functionDeclaration }),
    );
    return exchange.value;
  }

  /** Returns the hidden slots that V8 keeps for an object, such as `[[Scopes]]`, by name. */
  slotsOf(value: object): Map<string, () => unknown> {
    const { internalProperties = [] } = this.post<Runtime.GetPropertiesReturnType>(
      'Runtime.getProperties',
      { objectId: this.idOf(value), ownProperties: true },
    );
    return new Map(
      internalProperties.map(({ name, value: held }) => [
        name,
        (): unknown => (held?.objectId ? this.valueOf(held.objectId) : held?.value),
      ]),
    );
  }

  /** An id keeps its object alive until this is called. */
  releaseIds(): void {
    this.post('Runtime.releaseObjectGroup', { objectGroup: EXCHANGE });
  }

  close(): void {
    this.#session.disconnect();
  }
}

function exchanging<Result>(exchange: object, work: () => Result): Result {
  Object.defineProperty(globalThis, EXCHANGE, { value: exchange, configurable: true });
  try {
    return work();
  } finally {
    Reflect.deleteProperty(globalThis, EXCHANGE);
  }
}
