import nodemailer from 'nodemailer';

export const transport = nodemailer.createTransport({ host: '127.0.0.1' });

export const welcome = (to) => transport.sendMail({ to, subject: 'Welcome' });
export const alert = (host) => nodemailer.createTransport({ host }).sendMail({ subject: 'Alert' });
