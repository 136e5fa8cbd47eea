import { type Name, addressOfReverseName, reverseName } from '../wire/dns/names.ts';
import { RRType } from '../wire/dns/types.ts';
import type { FoundRecord } from './exchange/conversation.ts';
import type { Ledger } from './ledger.ts';
import { type Placement, type Publication, marksOf } from './publication.ts';

export function ownerOf({ side, name, alias }: Placement, address: string): Name {
  return side === 'forward' ? name : (alias ?? reverseName(address));
}

/** The publications that account for a record, on whichever server. */
export function publicationsBehind({ owner, type, value }: FoundRecord, ledger: Ledger): Publication[] {
  const isAddress = type === RRType.A || type === RRType.AAAA;
  const reversed = addressOfReverseName(owner);
  const addresses = isAddress ? [value] : reversed ? [reversed] : [...ledger.addressesAt(owner)];
  const accountsFor = (placement: Placement, address: string): boolean => {
    if (ownerOf(placement, address) !== owner) return false;
    if (isAddress) return placement.side === 'forward';
    if (type === RRType.PTR) return placement.side === 'reverse' && placement.name === value;
    return placement.guard === 'any' || marksOf(placement).includes(value);
  };
  return addresses.flatMap((address) => {
    const publication = ledger.get(address);
    return publication?.placements.some((placement) => accountsFor(placement, address)) ? [publication] : [];
  });
}
