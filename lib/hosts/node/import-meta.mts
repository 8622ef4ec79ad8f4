// CommonJS has no `import.meta` of its own.
export const resolve = (specifier: string): string => import.meta.resolve(specifier);
