import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { UserError, messageOf } from '../base/errors.ts';
import { syncFolder } from '../base/sync-folder.ts';
import { GROUP_FOLDER } from '../store/data-folder.ts';
import { endpointSchema, memberSchema } from './roster.ts';

const credentials = z.object({ ca: z.string(), cert: z.string(), key: z.string() });

export const memberFileSchema = z.object({
  version: z.literal(1),
  groupId: z.string(),
  name: z.string(),
  endpoint: endpointSchema,
  tls: credentials,
  /** A witness has neither. */
  secrets: z.object({ caKey: z.string(), entryKey: z.string() }).optional(),
  /** The operator's own etcd cluster, where Nameplate runs none. */
  external: z.object({ urls: z.array(z.string()), tls: credentials.partial() }).optional(),
  /** The id that the data of this member's etcd has. The founder learns it once etcd runs. */
  etcdId: z.string().optional(),
  /** Until it has written the first head of the log. */
  isFounding: z.boolean().optional(),
  /** Until its first snapshot, which is to leave the data that it replaces in the data folder. */
  keepsOldData: z.boolean().optional(),
  /** The members as the leader last told of them, and the position in the log that they are from. */
  members: z.array(memberSchema),
  membersAsOf: z.int(),
  /** The group that this one was recovered from, and those of its members that have yet to be told. */
  former: z.object({ groupId: z.string(), members: z.array(memberSchema) }).optional(),
});

/** All that a member needs in order to find its group again. It holds secrets. */
export type MemberFile = z.output<typeof memberFileSchema>;
export type Credentials = z.output<typeof credentials>;

export function groupFolder(dataDir: string): string {
  return join(dataDir, GROUP_FOLDER);
}

function pathIn(dataDir: string): string {
  return join(groupFolder(dataDir), 'member.json');
}

export function readMemberFile(dataDir: string): MemberFile | undefined {
  const path = pathIn(dataDir);
  if (!existsSync(path)) return undefined;
  try {
    return memberFileSchema.parse(JSON.parse(readFileSync(path, 'utf8')));
  } catch (error) {
    // A parser's message may quote the file, which holds keys.
    const cause =
      error instanceof SyntaxError || error instanceof z.ZodError
        ? 'it is damaged, or from a newer Nameplate'
        : messageOf(error);
    throw new UserError(
      `Cannot read ${path}: ${cause}. To make this a single Nameplate with the data that it has, delete the folder ${dirname(path)}.`,
    );
  }
}

export function writeMemberFile(dataDir: string, file: MemberFile): void {
  writeWhole(pathIn(dataDir), JSON.stringify(file));
}

/** A crash leaves the old file or the new one. */
export function writeWhole(path: string, text: string): void {
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  writeFileSync(`${path}.new`, text, { mode: 0o600, flush: true });
  renameSync(`${path}.new`, path);
  syncFolder(dirname(path));
}

/** The file goes first, since what is left without it means nothing. */
export function removeGroupFolder(dataDir: string): void {
  rmSync(pathIn(dataDir), { force: true });
  rmSync(groupFolder(dataDir), { recursive: true, force: true });
  syncFolder(dataDir);
}
