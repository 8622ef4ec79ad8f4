import Redis from 'ioredis';

const redis = new Redis({ lazyConnect: true });

export const visit = (page) => redis.incr(`visits:${page}`);
