import pino from 'pino';

export const logger = pino();

export const greet = (name) => logger.info({ name }, 'hello');
export const audit = (event) => pino({ name: 'audit' }).warn(event);
