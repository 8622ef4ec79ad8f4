import { forgetObservers, moduleRecords } from './module-records.js';
import { modules } from './modules.js';
import { sitesByFile, sitesByName } from './slots.js';

/** Leaves classy as if these files had never run, and makes classy read every file anew. */
export function forgetModules(files: readonly string[]): void {
  for (const file of files) {
    for (const site of moduleRecords.get(file)?.sites ?? []) {
      site.isForgotten = true;
      site.reached.clear();
      modules.delete(site.id);
    }
    moduleRecords.delete(file);
    for (const site of sitesByFile.get(file)?.values() ?? []) {
      for (const name of site.names)
        sitesByName.set(name, sitesByName.get(name)?.filter((each) => each !== site) ?? []);
    }
    sitesByFile.delete(file);
  }
  for (const observer of forgetObservers) observer();
}
