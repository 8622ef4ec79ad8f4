import classy from 'classy/vite';
import { defineConfig } from 'vitest/config';

export default defineConfig({ plugins: [classy()] });
