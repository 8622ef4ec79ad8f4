import type { Runtime, Session } from 'node:inspector';
import { isSandboxed } from '../../runtime/realm.js';

export function queryObjects(prototype: object): object[] | undefined {
  const exchange: { prototype: object; found?: object[] } = { prototype };
  const name = '__classy$query';
  let session: Session | undefined;
  try {
    session = new (require('node:inspector') as typeof import('node:inspector')).Session();
    session.connect();
    const post = <Reply>(method: string, parameters?: object): Reply => {
      let reply: unknown;
      // A session on its own thread answers at once.
      session?.post(method, parameters, (_, answer) => (reply = answer));
      return reply as Reply;
    };
    const contexts: (number | undefined)[] = isSandboxed ? [] : [undefined];
    session.on('Runtime.executionContextCreated', ({ params }) => contexts.push(params.context.id));
    if (isSandboxed) post('Runtime.enable');

    Object.defineProperty(globalThis, name, { value: exchange, configurable: true });
    for (const contextId of contexts) {
      const expression = `globalThis.${name}?.prototype`;
      const { objectId } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
        expression,
        contextId,
      }).result;
      if (!objectId) continue;
      const { objects } = post<Runtime.QueryObjectsReturnType>('Runtime.queryObjects', {
        prototypeObjectId: objectId,
      });
      post('Runtime.callFunctionOn', {
        objectId: objects.objectId,
        functionDeclaration: `function () { ${name}.found = this; }`,
      });
    }
  } catch {
    // Node was built without the inspector, or runs under --permission.
  } finally {
    session?.disconnect();
    Reflect.deleteProperty(globalThis, name);
  }
  return exchange.found;
}
