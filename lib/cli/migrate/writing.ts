// A file has either its old text or its new one, whenever the command is stopped.
import fs = require('node:fs');
import path = require('node:path');
import { exists } from '../../common/files.js';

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

/** Until `keep` or `putBack`, the original waits beside the file. */
export function tryOut(file: string, text: string): void {
  fs.copyFileSync(file, beside(file, 'part'));
  fs.renameSync(beside(file, 'part'), beside(file, 'original'));
  writeAtomically(file, text);
}

export function keep(file: string): void {
  fs.rmSync(beside(file, 'original'));
}

export function putBack(file: string): void {
  if (exists(beside(file, 'original'))) fs.renameSync(beside(file, 'original'), file);
}
