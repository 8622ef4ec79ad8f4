const path = require('node:path');

const tools = path.join(__dirname, '..', 'toolchains', 'tools');
const binaryFolder = path.join(tools, 'binaries');
const { platform, arch } = process;

/** conda-forge's builds. Between them, they have each way in which Node has compiled imported CommonJS. */
const NODES = {
  20: '20.20.2',
  22: '22.22.3',
  '24.10': '24.10.0',
  24.11: '24.11.1',
  24: '24.16.0',
  25: '25.8.2',
  26: '26.10.0',
};

/** Their makers' own packages. */
const BINARIES = {
  bun: `@oven/bun-${platform}-${arch.replace('arm64', 'aarch64')}@1`,
  deno: `@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}@2`,
  pnpm12: `@pnpm/exe.${platform}-${arch}@12`,
};

const binary = (...parts) => path.join(binaryFolder, 'node_modules', ...parts);
const nodeFolder = (name) => path.join(binaryFolder, `node-${NODES[name]}`);
const nodeAt = (name) => path.join(nodeFolder(name), 'bin', 'node');
const otherTool = (file) => path.join(tools, 'others', 'node_modules', file);

module.exports = { BINARIES, NODES, binary, binaryFolder, nodeAt, nodeFolder, otherTool };
