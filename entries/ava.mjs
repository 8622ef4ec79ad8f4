export { default } from './ava.js';
