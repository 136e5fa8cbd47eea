import { globSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { defineConfig } from 'vite';
import { root } from './setup.js';

function entries() {
  const input = { main: join(root, 'core/cli/main.ts'), 'electron-main': join(root, 'electron/main.ts') };
  for (const file of globSync('core/**/*.worker.ts', { cwd: root })) {
    const name = basename(file, '.ts');
    if (input[name]) throw new Error(`Workers lie in one folder when built, so ${file} needs another name`);
    input[name] = join(root, file);
  }
  return input;
}

const companionFiles = {
  name: 'companion-files',
  generateBundle() {
    // Unpacked from Electron's archive, the workers have no other package.json above them.
    this.emitFile({ type: 'asset', fileName: 'package.json', source: '{ "type": "module" }\n' });
    for (const file of globSync('{icon,tray*}.png', { cwd: join(root, 'build/icons') })) {
      this.emitFile({
        type: 'asset',
        fileName: `icons/${file}`,
        source: readFileSync(join(root, 'build/icons', file)),
      });
    }
  },
};

/** Two thirds of the registry of MAC addresses is the makers' postal addresses. */
const makersAlone = {
  name: 'makers-alone',
  enforce: 'pre',
  load(id) {
    if (!/oui-data[\\/]index\.json$/.test(id)) return undefined;
    const entries = Object.entries(JSON.parse(readFileSync(id, 'utf8')));
    return JSON.stringify(Object.fromEntries(entries.map(([prefix, entry]) => [prefix, entry.split('\n')[0]])));
  },
};

export default defineConfig({
  root,
  publicDir: false,
  plugins: [companionFiles, makersAlone],
  // Bundling all but the native modules shortens start-up, and frees the workers from node_modules.
  ssr: { noExternal: true, external: ['better-sqlite3', 'koffi', 'electron'] },
  build: {
    ssr: true,
    ssrEmitAssets: true,
    target: 'node24',
    outDir: 'dist/core',
    license: { fileName: 'third-party-licenses.md' },
    rolldownOptions: {
      input: entries(),
      output: { entryFileNames: '[name].js', chunkFileNames: '[name]-[hash].js' },
    },
  },
});
