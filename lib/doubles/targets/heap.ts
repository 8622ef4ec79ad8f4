import type { Runtime } from 'node:inspector';
import { Inspector } from './inspector.js';

/** The objects that inherit from a prototype. Gives nothing where there is no inspector. */
export function queryObjects(prototype: object): object[] | undefined {
  let inspector: Inspector | undefined;
  try {
    inspector = new Inspector();
    const { objects } = inspector.post<Runtime.QueryObjectsReturnType>('Runtime.queryObjects', {
      prototypeObjectId: inspector.idOf(prototype),
    });
    return inspector.valueOf(objects.objectId) as object[];
  } catch {
    return undefined;
  } finally {
    inspector?.close();
  }
}
