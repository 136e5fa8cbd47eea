import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Commit } from '../../store/commit.ts';

// An entry is a commit's JSON, deflated and then encrypted: the nonce, the ciphertext and the tag. The group and the
// position are authenticated with it, so that whoever can write to etcd cannot pass one entry off as another.

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export interface EntryKey {
  groupId: string;
  key: Buffer;
}

export function sealEntry({ groupId, key }: EntryKey, commit: Commit): Buffer {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(Buffer.from(`${groupId} ${commit.position}`));
  const deflated = deflateRawSync(JSON.stringify(commit), { level: constants.Z_BEST_SPEED });
  return Buffer.concat([nonce, cipher.update(deflated), cipher.final(), cipher.getAuthTag()]);
}

export function openEntry({ groupId, key }: EntryKey, position: number, entry: Buffer): Commit {
  try {
    const decipher = createDecipheriv(CIPHER, key, entry.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAAD(Buffer.from(`${groupId} ${position}`)).setAuthTag(entry.subarray(-TAG_BYTES));
    const deflated = Buffer.concat([decipher.update(entry.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
    return JSON.parse(inflateRawSync(deflated).toString()) as Commit;
  } catch {
    throw new Error(`Entry ${position} of the group’s log is damaged, or was not written by a member`);
  }
}
