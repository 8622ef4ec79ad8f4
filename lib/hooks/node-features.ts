const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
const version = major * 1e6 + minor * 1e3 + patch;

/** What this Node version can do. Presence of a function is no guide to whether it is sound. */
export const nodeFeatures = {
  /**
   * `module.registerHooks`, which runs on the program's own thread. Before 24.11.1 and 25.1 even a
   * pass-through hook breaks imported CommonJS (nodejs/node#57327, #61801), and on 22 it can crash
   * beside another tool's `module.register`. Node 26 deprecates the alternative.
   */
  inThreadHooks: version >= 25_001_000 || (major === 24 && version >= 24_011_001),
};
