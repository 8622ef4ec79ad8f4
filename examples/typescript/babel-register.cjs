require('@babel/register')({
  extensions: ['.ts'],
  cache: false,
  babelrc: false,
  presets: [
    ['@babel/preset-env', { targets: { node: 20 } }],
    { plugins: [['@babel/plugin-proposal-decorators', { version: '2023-11' }]] },
    ['@babel/preset-typescript', { allowDeclareFields: true }],
  ],
});
