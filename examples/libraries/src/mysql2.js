import mysql from 'mysql2/promise';

const pool = mysql.createPool({ database: 'shop' });

export const count = async () => (await pool.query('select count(*) as n from users'))[0][0].n;
