import { currentConfig } from '../../config/config.js';
import { resolveImport } from '../../config/resolve.js';

const resolved = new Map<string, string | undefined>();

export function fileImportedBy(file: string, specifier: string): string | undefined {
  const id = `${file}\0${specifier}`;
  if (!resolved.has(id)) resolved.set(id, resolveImport(specifier, file, currentConfig().root));
  return resolved.get(id);
}
