export default { files: ['test/adapters/*.test.js'], timeout: '4m' };
