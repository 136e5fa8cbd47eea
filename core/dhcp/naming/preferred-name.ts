import type { Name } from '../../wire/dns/names.ts';

export interface HeldName {
  name: Name;
  /** It was made from the name that the client now asks for. */
  requested: boolean;
  inDns: boolean;
  /** When its lease stops being valid. */
  expires: number;
}

/** Which of a DHCPv6 client's names its reply carries: the one it asked for, else one in DNS, the longest-lived first. */
export function preferredName<Held extends HeldName>(names: Held[]): Held | undefined {
  const byPreference = (one: Held, other: Held): number =>
    Number(other.requested) - Number(one.requested) ||
    Number(other.inDns) - Number(one.inDns) ||
    Number(other.expires > one.expires) - Number(other.expires < one.expires);
  return names.toSorted(byPreference).at(0);
}
