// The types for `import`. Its values are in entries/.
export * from './index.js';
