import { dirname, relative, resolve, sep } from 'node:path';
import { root } from './setup.js';

/** The folders of core. Each may import only from itself and those before it. */
const LAYERS = `
  base wire net kerberos store config access command roles service dns publish dhcp devices
  kea monitoring setup change-log admin cluster move-in ha notifications engine api cli
`
  .trim()
  .split(/\s+/);

const CONTRACT = 'core/api/contract.ts';
/** These import nothing, so the renderer can run them. */
const SHARED = ['core/base/prose.ts', 'core/base/unseen-notices.ts'];

function placeOf(path) {
  const parts = relative(root, path).split(sep);
  return { area: parts[0], layer: parts[1], path: parts.join('/') };
}

function objectionToPackage(from, name) {
  if (from.area !== 'electron' && /^electron(-store)?($|\/)/.test(name)) return `Only electron/ may import ${name}.`;
  if (from.area === 'renderer' && name.startsWith('node:'))
    return 'The renderer runs in a browser, with no Node modules.';
}

function objectionWithinCore(from, to) {
  const stranger = [from, to].find(({ layer }) => !LAYERS.includes(layer));
  if (stranger) return `core/${stranger.layer} is not a layer. Give it a place in build/import-direction.js.`;
  if (LAYERS.indexOf(to.layer) > LAYERS.indexOf(from.layer)) {
    return `core/${from.layer} may not import core/${to.layer}, which is a later layer.`;
  }
}

function objectionToFile(from, to, typesOnly) {
  if (from.area === to.area) return from.area === 'core' ? objectionWithinCore(from, to) : undefined;
  if (to.area === 'package.json') return undefined;
  if (to.area !== 'core') return `${from.area}/ may not import from ${to.area}/.`;
  if (from.area !== 'renderer' || SHARED.includes(to.path)) return undefined;
  if (to.path !== CONTRACT) return `The renderer may import from no file of core but ${CONTRACT}.`;
  if (!typesOnly) return 'The renderer may take only types from core, with "import type".';
}

/** An ESLint rule: imports point one way. */
export const importDirection = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const from = placeOf(context.filename);
    function check(node) {
      const specifier = node.source?.value;
      if (typeof specifier !== 'string') return;
      const typesOnly = node.type === 'TSImportType' || (node.importKind ?? node.exportKind) === 'type';
      const message = /^[./]/.test(specifier)
        ? objectionToFile(from, placeOf(resolve(dirname(context.filename), specifier)), typesOnly)
        : objectionToPackage(from, specifier);
      if (message) context.report({ node: node.source, message });
    }
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration, TSImportType': check };
  },
};
