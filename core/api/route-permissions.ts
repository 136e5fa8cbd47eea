import { dhcpClass } from '../config/classes/dhcp.ts';
import { zoneClass } from '../config/classes/zone.ts';
import type { Config } from '../config/config.ts';
import { ANY_ROLE, type RequiredRoles, SUPERUSER } from '../config/roles.ts';
import { rolesToRead } from '../roles/permissions.ts';

const BY_ROUTE = new Map<string, RequiredRoles>([
  // Each command in them is checked by itself.
  ['POST /api/command', []],
  ['POST /api/batch', []],
  ['GET /api/progress', ANY_ROLE],
  ['GET /api/changes', ANY_ROLE],
  ['GET /api/schema', ANY_ROLE],
  // These two leave out what the roles may not read.
  ['GET /api/abilities', ANY_ROLE],
  ['GET /api/objects', ANY_ROLE],
  ['GET /api/status', ANY_ROLE],
  ['GET /api/samples', ANY_ROLE],
  ['GET /api/suggestions', rolesToRead(dhcpClass)],
  ['GET /api/records', rolesToRead(zoneClass)],
  ['GET /api/records.csv', rolesToRead(zoneClass)],
]);

/** A route that is not named here is the superuser's alone. */
export function rolesOfRoute(config: Config, method: string, path: string): RequiredRoles {
  const className = method === 'GET' && /^\/api\/objects\/([\w-]+)(\/list|\/detail)?$/.exec(path)?.[1];
  const objectClass = config.classes.find(({ name }) => name === className);
  return objectClass ? rolesToRead(objectClass) : (BY_ROUTE.get(`${method} ${path}`) ?? SUPERUSER);
}
