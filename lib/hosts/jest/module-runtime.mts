// What an ES module loads in place of ./runtime.js, since only such a module can ask jest about an import.
import { imports } from './runtime.js';

imports.meta = import.meta;
