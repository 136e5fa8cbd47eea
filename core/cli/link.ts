import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, realpathSync } from 'node:fs';
import { promisify } from 'node:util';
import { EngineClient } from '../api/client.ts';
import { SERVICE_DATA_DIR, SERVICE_SOCKET, linkOf, readContact, type LinkReply } from '../api/data-folder.ts';
import { UserError } from '../base/errors.ts';
import { readFlags } from './arguments.ts';

export async function link(dataDir: string, args: string[]): Promise<string> {
  const flags = readFlags(args, { once: { type: 'boolean' } }, 'nameplate [--data DIR] link [--once]');
  const found = flags.once
    ? (await askEngine(dataDir)).once
    : (storedLink(dataDir) ?? (await askEngine(dataDir).catch(() => undefined))?.link);
  if (found) return found;
  throw new UserError(
    `No web interface is known for ${dataDir}. Run "nameplate serve" there, and ask as the folder's owner.`,
  );
}

/** Opens the interface in the browser. Someone who may not use the service is first asked for a password by the system. */
export async function open(dataDir: string, args: string[]): Promise<string> {
  readFlags(args, {}, 'nameplate [--data DIR] open');
  const url = await link(dataDir, ['--once']).catch(async (error: unknown) => {
    if (dataDir !== SERVICE_DATA_DIR || !existsSync(SERVICE_SOCKET)) throw error;
    const asRoot = promisify(execFile)('pkexec', [process.execPath, realpathSync(process.argv[1]), 'link', '--once']);
    return (await asRoot.catch(() => Promise.reject(error as Error))).stdout.trim();
  });
  await openInBrowser(url);
  return 'The interface is opening in your browser.';
}

function storedLink(dataDir: string): string | undefined {
  try {
    return linkOf(readContact(dataDir));
  } catch {
    // A member of the service's group cannot read its folder, but may ask it.
    return undefined;
  }
}

async function askEngine(dataDir: string): Promise<LinkReply> {
  const client = new EngineClient(dataDir);
  try {
    return await client.post<LinkReply>('/api/link', {});
  } finally {
    client.close();
  }
}

/** Some browsers keep their opener running, so it is not waited for. */
async function openInBrowser(url: string): Promise<void> {
  const openers: Partial<Record<NodeJS.Platform, string[]>> = {
    darwin: ['open'],
    win32: ['rundll32', 'url.dll,FileProtocolHandler'],
  };
  const [program, ...flags] = openers[process.platform] ?? ['xdg-open'];
  const opener = spawn(program, [...flags, url], { stdio: 'ignore', detached: true, windowsHide: true });
  opener.unref();
  try {
    await once(opener, 'spawn');
  } catch {
    throw new UserError(`No browser was opened, since ${program} cannot be run. "nameplate link" prints the link.`);
  }
}
