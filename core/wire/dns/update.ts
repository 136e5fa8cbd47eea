import { type Message, createMessage } from './message.ts';
import type { Name } from './names.ts';
import { Opcode, RRClass, RRType, type ResourceRecord } from './types.ts';

export interface Update {
  zone: Name;
  prerequisites: ResourceRecord[];
  operations: ResourceRecord[];
}

const NO_DATA = Buffer.alloc(0);

export function updateMessage(id: number, update: Update): Message {
  return createMessage({
    id,
    opcode: Opcode.UPDATE,
    questions: [{ name: update.zone, type: RRType.SOA, class: RRClass.IN }],
    answers: update.prerequisites,
    authorities: update.operations,
  });
}

// Prerequisites: RFC 2136 section 2.4.

export function rrsetExists(owner: Name, type: number): ResourceRecord {
  return { owner, type, class: RRClass.ANY, ttl: 0, data: NO_DATA };
}

/** Those given for one owner and type must together equal the whole RRset. */
export function recordExists(owner: Name, type: number, data: Buffer): ResourceRecord {
  return { owner, type, class: RRClass.IN, ttl: 0, data };
}

export function rrsetAbsent(owner: Name, type: number): ResourceRecord {
  return { owner, type, class: RRClass.NONE, ttl: 0, data: NO_DATA };
}

export function nameInUse(owner: Name): ResourceRecord {
  return rrsetExists(owner, RRType.ANY);
}

export function nameNotInUse(owner: Name): ResourceRecord {
  return rrsetAbsent(owner, RRType.ANY);
}

// Operations: RFC 2136 section 2.5.

export function addRecord(owner: Name, type: number, ttl: number, data: Buffer): ResourceRecord {
  return { owner, type, class: RRClass.IN, ttl, data };
}

export function deleteRRset(owner: Name, type: number): ResourceRecord {
  return { owner, type, class: RRClass.ANY, ttl: 0, data: NO_DATA };
}

export function deleteName(owner: Name): ResourceRecord {
  return deleteRRset(owner, RRType.ANY);
}

export function deleteRecord(owner: Name, type: number, data: Buffer): ResourceRecord {
  return { owner, type, class: RRClass.NONE, ttl: 0, data };
}
