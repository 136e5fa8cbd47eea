import { join } from 'node:path';
import { svelte } from '@sveltejs/vite-plugin-svelte';
import { defineConfig } from 'vite';
import { root } from './setup.js';

export default defineConfig({
  root: join(root, 'renderer'),
  base: './',
  plugins: [svelte()],
  build: {
    outDir: join(root, 'dist/renderer'),
    emptyOutDir: true,
    // The script comes from this computer's disk, so splitting it would save nothing.
    chunkSizeWarningLimit: 1000,
    // The content security policy allows neither inline scripts nor data: URLs.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    license: { fileName: 'third-party-licenses.md' },
  },
});
