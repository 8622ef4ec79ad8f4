import type { TestFn } from 'ava';
import test from './ava.js';

export type * from 'ava';
export default test as unknown as TestFn;
