// A file has either its old text or its new one, whenever the command is stopped.
import fs = require('node:fs');
import path = require('node:path');
import { exists, readText } from '../../common/files.js';

const beside = (file: string, purpose: string): string =>
  path.join(path.dirname(file), `.${path.basename(file)}.classy-${purpose}`);

export function writeAtomically(file: string, text: string): void {
  const part = beside(file, 'part');
  try {
    fs.writeFileSync(part, text);
    fs.chmodSync(part, fs.statSync(file).mode);
    fs.renameSync(part, file);
  } finally {
    fs.rmSync(part, { force: true });
  }
}

/** Until `keep` or `putBack`, the original waits beside the file, and so does the text that is on trial. */
export function tryOut(file: string, text: string): void {
  fs.writeFileSync(beside(file, 'trial'), text);
  fs.copyFileSync(file, beside(file, 'part'));
  fs.renameSync(beside(file, 'part'), beside(file, 'original'));
  writeAtomically(file, text);
}

export function keep(file: string): void {
  for (const purpose of ['original', 'trial']) fs.rmSync(beside(file, purpose), { force: true });
}

/** Gives the original's path if the file has been edited since its trial. Both then stay as they are. */
export function putBack(file: string): string | undefined {
  const original = beside(file, 'original');
  if (!exists(original)) return undefined;
  if (
    ![beside(file, 'trial'), original].some(
      (each) => exists(each) && readText(each) === readText(file),
    )
  )
    return original;
  fs.renameSync(original, file);
  return void keep(file);
}
