export default { files: ['test/hosts/runners/*.test.js'], timeout: '4m' };
