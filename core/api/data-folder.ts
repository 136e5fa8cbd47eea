import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { CONTACT_FILE } from '../base/contact-file.ts';

export const SERVICE_DATA_DIR = '/var/lib/nameplate';
/** The system service's second socket, which members of its group may use. */
export const SERVICE_SOCKET = '/run/nameplate/api.sock';

export function defaultDataDir(): string {
  const { NAMEPLATE_DATA, LOCALAPPDATA, XDG_DATA_HOME } = process.env;
  if (NAMEPLATE_DATA) return NAMEPLATE_DATA;
  if (process.platform === 'win32')
    return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'Nameplate', 'data');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'Nameplate', 'data');
  return join(XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'nameplate');
}

/** How to reach the engine that runs on a data folder. Only the folder's owner can read it. */
export interface Contact {
  socket: string;
  /** Kept across restarts, so that an open page reconnects. */
  token: string;
  /** The web interface, without its token. */
  url?: string;
}

/** Throws what the file system does. */
export function readContact(dataDir: string): Contact {
  return JSON.parse(readFileSync(join(dataDir, CONTACT_FILE), 'utf8')) as Contact;
}

export function writeContact(dataDir: string, contact: Contact): void {
  const path = join(dataDir, CONTACT_FILE);
  writeFileSync(`${path}.new`, `${JSON.stringify(contact)}\n`, { mode: 0o600 });
  renameSync(`${path}.new`, path);
}

/** A browser sends no fragment to the server, and puts none in a Referer. */
export function linkOf({ url, token }: Contact): string | undefined {
  return url && `${url}#token=${token}`;
}

/** The answer to `POST /api/link` on a local socket. It is empty where there is no web interface. */
export interface LinkReply {
  link?: string;
  /** It leads to `link`, once. */
  once?: string;
}
