import winston from 'winston';

const logger = winston.createLogger({ transports: [new winston.transports.Console()] });

export const greet = (name) => logger.info(`hello ${name}`);
export const complain = () => logger.error('oh no');
