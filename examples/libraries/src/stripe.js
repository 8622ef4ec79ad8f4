import Stripe from 'stripe';

const stripe = new Stripe('sk_test_none');

export const signUp = async (email) => (await stripe.customers.create({ email })).id;
export const checkOut = async () =>
  (await stripe.checkout.sessions.create({ mode: 'payment' })).url;
