const { EventEmitter } = require('node:events');
const {
  Event,
  Log,
  Security,
  Transaction,
  configure,
  currentTransaction,
  intercept,
} = require('classy/intercept');

class PlaceOrder {
  async execute({ item, count }) {
    currentTransaction().push(`${count} x ${item}`);
    if (count > 10) throw new RangeError('out of stock');
    return item;
  }
}

intercept(PlaceOrder, {
  execute: [Security({ roles: ['buyer'], checkField: 'user' }), Transaction(), Event(), Log()],
});

const orders = [];
configure({
  security: { isGranted: (roles, user) => roles.includes(user.role) },
  transaction: { begin: () => [], commit: (rows) => orders.push(...rows), rollback() {} },
  event: new EventEmitter().on('use_case.post.place_order', ({ result }) =>
    console.log('placed', result),
  ),
  log: { warn: (message) => console.log(message), error: console.error },
});

async function main() {
  const placeOrder = new PlaceOrder();
  await Promise.allSettled([
    placeOrder.execute({ user: { role: 'buyer' }, item: 'tea', count: 2 }),
    placeOrder.execute({ user: { role: 'buyer' }, item: 'jam', count: 99 }),
    placeOrder.execute({ user: { role: 'guest' }, item: 'gin', count: 1 }),
  ]);
  console.log('stored', orders);
}

main();
