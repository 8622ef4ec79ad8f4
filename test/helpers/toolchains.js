const path = require('node:path');

const tools = path.join(__dirname, '..', 'toolchains', 'tools');
const binaryFolder = path.join(tools, 'binaries');
const { platform, arch } = process;

/** Between them, these have each way in which Node has compiled imported CommonJS. */
const NODES = ['20', '22.24', '24.11.0', '24.16', '24', '25.9', '26'];

const BINARIES = {
  ...Object.fromEntries(
    NODES.map((version) => [`node-${version}`, `node-${platform}-${arch}@${version}`]),
  ),
  bun: `@oven/bun-${platform}-${arch.replace('arm64', 'aarch64')}@1`,
  deno: `@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}@2`,
  pnpm12: `@pnpm/exe.${platform}-${arch}@12`,
};

const binary = (...parts) => path.join(binaryFolder, 'node_modules', ...parts);
const nodeAt = (version) => binary(`node-${version}`, 'bin', 'node');
const otherTool = (file) => path.join(tools, 'others', 'node_modules', file);

module.exports = { BINARIES, NODES, binary, binaryFolder, nodeAt, otherTool };
