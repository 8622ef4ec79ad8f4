import { setTimeout } from 'node:timers/promises';

export class Station {
  degrees() {
    return 'real';
  }
}

export async function forecast() {
  await setTimeout(5);
  return new Station().degrees();
}
