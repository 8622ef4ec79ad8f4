import knex from 'knex';

export const db = knex({ client: 'pg', connection: { host: '127.0.0.1' } });

export const count = async () => (await db.raw('select count(*) from users')).rows[0].count;
export const named = (name) => db('users').where({ name });
export const open = () => knex({ client: 'pg' });
