const { setTimeout: sleep } = require('node:timers/promises');

// Slow, and not exported.
class RateService {
  async rate(currency) {
    console.log(`asking for ${currency}`);
    await sleep(500);
    return { factor: { USD: 1.25, GBP: 0.75 }[currency], quotedAt: new Date() };
  }
}

exports.convert = async (euros, currency) => {
  const { factor, quotedAt } = await new RateService().rate(currency);
  return { amount: euros * factor, quotedAt };
};
