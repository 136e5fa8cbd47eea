import { ANY_ROLE, type Need, SUPERUSER, needToRead } from '../cluster/admins/permissions.ts';
import { dhcpClass } from '../config/classes/dhcp.ts';
import { zoneClass } from '../config/classes/zone.ts';
import type { Config } from '../config/config.ts';

const BY_ROUTE = new Map<string, Need>([
  // Each command in them is checked by itself.
  ['POST /api/command', []],
  ['POST /api/batch', []],
  ['GET /api/changes', ANY_ROLE],
  ['GET /api/schema', ANY_ROLE],
  ['GET /api/samples', ANY_ROLE],
  ['GET /api/suggestions', needToRead(dhcpClass)],
  ['GET /api/records', needToRead(zoneClass)],
  ['GET /api/records.csv', needToRead(zoneClass)],
]);

/** A route that is not named here is the superuser's alone. */
export function needOfRoute(config: Config, method: string, path: string): Need {
  const className = method === 'GET' && /^\/api\/objects\/([\w-]+)(\/list|\/detail)?$/.exec(path)?.[1];
  const objectClass = config.classes.find(({ name }) => name === className);
  return objectClass ? needToRead(objectClass) : (BY_ROUTE.get(`${method} ${path}`) ?? SUPERUSER);
}
