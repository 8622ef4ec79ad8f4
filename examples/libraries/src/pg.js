import pg from 'pg';

const pool = new pg.Pool();

export const names = async () =>
  (await pool.query('select name from users')).rows.map((row) => row.name);
