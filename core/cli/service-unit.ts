import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { SERVICE_DATA_DIR, SERVICE_SOCKET } from '../api/data-folder.ts';
import { UserError, quote } from '../base/errors.ts';
import { RECEIVE_BUFFER_BYTES } from '../net/dhcp-socket.ts';

/** The name of the unit, its user and its group. */
export const SERVICE_NAME = 'nameplate';

/** The first opens ports 53, 67, 68 and 547. The second is for ping-clients, and binds to an interface before Linux 5.7. */
export const CAPABILITIES = ['CAP_NET_BIND_SERVICE', 'CAP_NET_RAW'];

const BUFFER_LIMIT = '/proc/sys/net/core/rmem_max';

export const UNIT = `${SERVICE_NAME}.service`;
/** `service install` writes the first. The server package has the second. */
export const UNIT_FILE = `/etc/systemd/system/${UNIT}`;
export const PACKAGED_UNIT_FILE = `/lib/systemd/system/${UNIT}`;

export function isServiceInstalled(): boolean {
  return [UNIT_FILE, PACKAGED_UNIT_FILE].some((path) => existsSync(path));
}

export const SYSUSERS = `u ${SERVICE_NAME} - "Nameplate DNS and DHCP server" ${SERVICE_DATA_DIR}\n`;

/** One word of ExecStart, as systemd.service(5) reads it. */
function execWord(word: string): string {
  if (/[\p{Cc}"'\\$]/u.test(word))
    throw new UserError(`systemd cannot run a program at ${quote(word)}. Install Nameplate under a plainer path.`);
  const escaped = word.replaceAll('%', '%%');
  return /^[\w@%+=:,./-]+$/.test(word) ? escaped : `"${escaped}"`;
}

/** `program` is the runtime and the script. */
export function unitText(program: string[]): string {
  const command = [
    ...program,
    '--data',
    SERVICE_DATA_DIR,
    'serve',
    '--shared-socket',
    SERVICE_SOCKET,
    '--tolerate-ports',
  ];
  return `[Unit]
Description=Nameplate DNS and DHCP server
Wants=network-online.target
After=network-online.target

[Service]
Type=notify
# Without CAP_NET_ADMIN, a socket's buffer is held to this limit, and a rush of clients overflows it. It is never lowered.
ExecStartPre=-+/bin/sh -c 'test $$(cat ${BUFFER_LIMIT}) -ge ${RECEIVE_BUFFER_BYTES} || echo ${RECEIVE_BUFFER_BYTES} >${BUFFER_LIMIT}'
ExecStart=${command.map(execWord).join(' ')}
ExecReload=/bin/sh -c 'kill -HUP $$MAINPID'
TimeoutStartSec=5min
WatchdogSec=2min
Restart=always
RestartSec=5
User=${SERVICE_NAME}
Group=${SERVICE_NAME}
StateDirectory=${basename(SERVICE_DATA_DIR)}
StateDirectoryMode=0700
# Anyone may see the socket there. Only the group may open it.
RuntimeDirectory=${basename(dirname(SERVICE_SOCKET))}
RuntimeDirectoryMode=0755
UMask=0077

AmbientCapabilities=${CAPABILITIES.join(' ')}
CapabilityBoundingSet=${CAPABILITIES.join(' ')}
NoNewPrivileges=yes
ProtectSystem=strict
ProtectHome=yes
ProtectProc=invisible
ProtectClock=yes
ProtectControlGroups=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
PrivateDevices=yes
PrivateTmp=yes
RemoveIPC=yes
LockPersonality=yes
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
# Netlink is how a program lists the interfaces.
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK
# MemoryDenyWriteExecute is left off, since JavaScript is compiled as it runs.
SystemCallArchitectures=native
SystemCallFilter=@system-service @pkey
SystemCallErrorNumber=EPERM

[Install]
WantedBy=multi-user.target
`;
}
