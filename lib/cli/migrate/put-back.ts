// Runs beside `classy migrate --verify`, and puts back the files that were on trial if that is killed.
import { putBack } from './writing.js';

let files: string[] = [];
process.on('message', (given: string[]) => process.send?.((files = given)));
process.on('disconnect', () => files.forEach(putBack));
