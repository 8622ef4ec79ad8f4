import { createClient } from 'redis';

const client = createClient();

export async function greeting() {
  await client.connect();
  return client.get('greeting');
}
export const forget = () => client.del('greeting');
