// Finds the live instances of a class: those that its guards have recorded, or else by a search of the heap.
import type { Runtime, Session } from 'node:inspector';
import { isSandboxed } from '../../runtime/realm.js';
import type { ClassRecord } from '../../runtime/slots.js';
import { recorderOf } from '../facts/class-facts.js';
import { classesOf } from '../model/members.js';
import { standIns } from '../model/proxies.js';

// A class that has needed a search is a client, for which recording is the cheaper way.
const RECORDED_AFTER_SEARCH = 250;

export function recordedInstances({ value: { prototype } }: ClassRecord): object[] {
  const seen = classesOf(prototype).flatMap(({ site }) =>
    site.instances.flatMap((each) => each.deref() ?? []),
  );
  return [...new Set(seen)].filter(
    (each) => Object.prototype.isPrototypeOf.call(prototype, each) && !standIns.has(each),
  );
}

export function hasUnrecordedInstances(record: ClassRecord): boolean {
  return (recorderOf(record)?.site.instancesLeft ?? -1) < 0;
}

/** Costs a garbage collection, so the answer is recorded. Gives nothing where there is no inspector. */
export function searchInstances(record: ClassRecord): object[] | undefined {
  const recorder = recorderOf(record);
  const found = queryObjects((recorder ?? record).value.prototype)?.filter(
    (each) => !Object.hasOwn(each, 'constructor'),
  );
  if (!found) return undefined;
  const { site } = recorder ?? record;
  site.instances = found.map((instance) => new WeakRef(instance));
  // The other classes of a site have not been searched.
  if (site.evaluationCount === 1) site.instancesLeft = RECORDED_AFTER_SEARCH;
  return recordedInstances(record);
}

function queryObjects(prototype: object): object[] | undefined {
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
