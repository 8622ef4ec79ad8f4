import { setImmediate } from 'node:timers/promises';

class Gateway {
  async charge() {
    throw new Error('This would charge a card.');
  }
}

export async function checkout() {
  await setImmediate();
  return new Gateway().charge();
}
