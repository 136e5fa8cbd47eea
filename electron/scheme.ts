import { protocol } from 'electron';
import type { Backend } from '../core/api/host.ts';
import { messageOf } from '../core/base/errors.ts';

const SCHEME = 'nameplate';
const ORIGIN = `${SCHEME}://app`;
export const HOME = `${ORIGIN}/`;

/** Compared as text, because Node's URL gives every custom scheme the origin "null". */
export function isOurs(urlOrOrigin: string): boolean {
  return urlOrOrigin === ORIGIN || urlOrOrigin.startsWith(HOME);
}

/** Must run before the app is ready. */
export function declareScheme(): void {
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges: { standard: true, secure: true, supportFetchAPI: true, codeCache: true } },
  ]);
}

/** Serves the API and the renderer's files. There is no token here, so only our own page may ask. */
export function mountBackend(backend: Backend): void {
  protocol.handle(SCHEME, async (request: Request & { initiatorOrigin?: string }) => {
    // Electron sets initiatorOrigin on requests that a page made, and leaves it off its own.
    if (!isOurs(request.url) || !isOurs(request.initiatorOrigin ?? ORIGIN)) return new Response(null, { status: 403 });
    try {
      return await backend.fetch(request);
    } catch (error) {
      return Response.json({ ok: false, error: messageOf(error) }, { status: 503 });
    }
  });
}
