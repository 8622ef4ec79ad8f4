// `process.moduleLoadList` is undocumented, and is the only way to learn which of its own modules
// Node has loaded without loading them.
const PREFIX = 'NativeModule ';

function loadList(): string[] {
  return (process as { moduleLoadList?: string[] }).moduleLoadList ?? [];
}

export function hasLoadedInternal(id: string): boolean {
  return Array.prototype.includes.call(loadList(), PREFIX + id);
}

export function countOfLoaded(): number {
  return loadList().length;
}

/** The ids of the modules that are loaded, internal ones too. */
export function loadedBuiltIns(): string[] {
  return loadList().flatMap((entry) =>
    entry.startsWith(PREFIX) ? entry.slice(PREFIX.length) : [],
  );
}
