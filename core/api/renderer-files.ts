import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { getMimeType } from 'hono/utils/mime';
import { rendererFolder } from '../base/workers.ts';

/** No segment starts with a dot, so no path leaves the folder. */
const SAFE_PATH = /^(\/[\w-][\w.-]*)+$/;

/** The built interface. It holds no data, so it needs no token. */
export async function rendererFile(path: string): Promise<Response> {
  const file = path === '/' ? '/index.html' : path;
  const content = SAFE_PATH.test(file)
    ? await readFile(join(rendererFolder(), file)).catch(() => undefined)
    : undefined;
  if (content)
    return new Response(content, { headers: { 'content-type': getMimeType(file) ?? 'application/octet-stream' } });
  return new Response(path === '/' ? 'The interface is not built. Run "npm run build".' : 'Not found', { status: 404 });
}
