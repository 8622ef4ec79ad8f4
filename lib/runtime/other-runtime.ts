/** Set under a runtime that stands in for Node, and loads modules past its hooks. */
export const otherRuntime = ['Bun', 'Deno'].find((name) => name.toLowerCase() in process.versions);

export const NEEDS_NODE = `${otherRuntime} loads modules past Node's hooks, which classy needs. Run these tests with node`;
