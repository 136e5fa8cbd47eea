export type Obstacle = 'refused' | 'taken';

/** One thing to do, with the lines to type where there are any. */
export interface Advice {
  text: string;
  commands?: string;
}

/** What to do, on this kind of system, about a port that will not open. */
export function adviceFor(
  platform: NodeJS.Platform,
  service: 'dns' | 'dhcp',
  port: number,
  obstacle: Obstacle,
): Advice[] {
  if (platform === 'win32') return onWindows(service, port, obstacle);
  if (platform === 'linux') return onLinux(service, port, obstacle);
  if (obstacle === 'refused')
    return [
      {
        text: 'Quit Nameplate, start it as an administrator in a terminal, and open the link that it prints.',
        commands: 'sudo nameplate serve',
      },
    ];
  return [
    { text: 'Find the program that holds the port, and stop it.', commands: `sudo lsof -nP -i :${port}` },
    {
      text: 'If it is mDNSResponder, bootpd or launchd, turn off Internet Sharing under System Settings, General, Sharing, and stop any virtual machines.',
    },
  ];
}

function onLinux(service: 'dns' | 'dhcp', port: number, obstacle: Obstacle): Advice[] {
  if (obstacle === 'refused') {
    return [
      {
        text: 'Run Nameplate as a service, which may use the port. Then open Nameplate again, and it attaches to the service.',
        commands: 'sudo nameplate service install --member "$USER"',
      },
      {
        text: 'Or, until the next restart, let every program on this computer use the ports from 53 up.',
        commands: 'sudo sysctl net.ipv4.ip_unprivileged_port_start=53',
      },
    ];
  }
  const find = { text: 'Find the program that holds the port.', commands: `sudo ss -lntup 'sport = :${port}'` };
  if (service === 'dhcp')
    return [
      find,
      {
        text: 'It is another DHCP server or a relay, often dnsmasq, Kea or dhcpd. Stop it, or take this interface out of its settings.',
      },
    ];
  return [
    find,
    {
      text: 'If it is systemd-resolved, turn its listener off. This computer then asks its resolvers directly.',
      commands: [
        'sudo mkdir -p /etc/systemd/resolved.conf.d',
        String.raw`printf '[Resolve]\nDNSStubListener=no\nDNSStubListenerExtra=\n' | sudo tee /etc/systemd/resolved.conf.d/nameplate.conf`,
        'sudo ln -sf /run/systemd/resolve/resolv.conf /etc/resolv.conf',
        'sudo systemctl restart systemd-resolved',
      ].join('\n'),
    },
    { text: 'If it is dnsmasq, BIND or Unbound, stop it, or have it listen on other addresses only.' },
  ];
}

/** Windows has no privileged ports. It refuses one that is reserved, or that another program holds for itself alone. */
function onWindows(service: 'dns' | 'dhcp', port: number, obstacle: Obstacle): Advice[] {
  const role = service === 'dns' ? 'DNS Server' : 'DHCP Server';
  const reserved = {
    text: 'If nothing holds it, see whether Windows has reserved it.',
    commands: 'netsh interface ipv4 show excludedportrange protocol=udp',
  };
  return [
    {
      text: `In a terminal run as administrator, find the program beside port ${port}.`,
      commands: 'netstat -abno -p udp',
    },
    {
      text: `It is usually Internet Connection Sharing (SharedAccess), which Mobile hotspot, Hyper-V and WSL start, or the ${role} role. Turn that off.`,
    },
    ...(obstacle === 'refused' ? [reserved] : []),
  ];
}
