/** Takes a MAC address in hex. */
export type MakerLookup = (mac: string) => string | undefined;

/** IEEE assigns blocks of 36, 28 and 24 bits, and the smaller lie inside the larger. */
const PREFIX_DIGITS = [9, 7, 6];

/** The locally administered bit: the device, or its hypervisor, made the address up. */
export function isPrivateMac(mac: string): boolean {
  return (parseInt(mac.slice(0, 2), 16) & 2) !== 0;
}

/** The registry takes megabytes, so it is loaded only when somebody looks at a device. */
export async function loadMakers(): Promise<MakerLookup> {
  const { default: registry } = await import('oui-data', { with: { type: 'json' } });
  return (mac) => {
    if (isPrivateMac(mac)) return undefined;
    for (const digits of PREFIX_DIGITS) {
      const entry = registry[mac.slice(0, digits).toUpperCase()];
      if (entry) return entry.split('\n', 1)[0];
    }
    return undefined;
  };
}
