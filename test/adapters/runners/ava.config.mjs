export default { files: ['test/adapters/runners/*.test.js'], timeout: '4m' };
