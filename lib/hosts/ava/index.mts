import type { TestFn } from 'ava';
import test from './index.js';

export type * from 'ava';
export default test as unknown as TestFn;
