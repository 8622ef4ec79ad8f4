// Runs beside `classy migrate --verify`, and puts back the file that was on trial if that is killed.
import { putBack } from './writing.js';

let file: string | undefined;
process.on('message', (next: string) => process.send?.((file = next)));
process.on('disconnect', () => file !== undefined && putBack(file));
