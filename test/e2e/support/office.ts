export const SECRET = 'c2VjcmV0LWZvci10ZXN0cy1vbmx5LTMyLWJ5dGVzISE=';
export const KEY = { name: 'dhcp-key', algorithm: 'hmac-sha256', secret: SECRET };

/** A small network with one object of each kind. DHCP listens nowhere. */
export const OFFICE = `
key dhcp-key create ${SECRET}
acl servers create 192.0.2.0/28,localhost
update-policy devices create
update-policy devices rules add "deny any name wpad *"
update-policy devices rules add "grant key=dhcp-key wildcard * A,AAAA,PTR,DHCID,TXT"
zone-template office create xfer-acl=servers update-policy-list=devices scvg-enabled=true
zone example.com create primary ns1.example.com hostmaster.example.com template=office
zone 192.0.2.0/24 create primary ns1.example.com hostmaster.example.com template=office
zone example.com addRR ns1 A 192.0.2.1
zone example.com addRR mail A 192.0.2.5
zone example.com addRR @ MX 10 mail
zone example.com addRR www CNAME ns1
dhcp-dns-update office create forward-zone-name=example.com server-key=dhcp-key
policy default set dns-update-config=office allow-client-a-record-update=false
policy default setOption routers 192.0.2.1
policy default setOption domain-name-servers 192.0.2.1
scope lan create 192.0.2.0/24
scope lan addRange 192.0.2.100 192.0.2.199
scope lan addReservation 192.0.2.20 00:00:5e:00:53:20 host-name=printer
prefix lan6 create 2001:db8::/64
client-class phones create match-vendor-class=phone lease-time=8h
client 00:00:5e:00:53:21 create host-name=kiosk
`;

export function macOf(host: number) {
  return `00:00:5e:00:53:${host.toString(16).padStart(2, '0')}`;
}

/** The command that gives 192.0.2.HOST to a device. */
export function leaseOf(host: number, name: string) {
  return ['lease', `192.0.2.${host}`, 'import', `mac=${macOf(host)}`, `host-name=${name}`];
}

const MAKERS = ['00:03:93', '00:14:22', 'b8:27:eb', '00:1b:21', '00:16:32', 'a6:4f:10'];
const KINDS = ['laptop', 'desktop', 'sensor', 'server', 'tablet', 'phone'];
const PLACES = ['lab', 'sales', 'studio', 'reception', 'workshop', 'stores', 'lobby'];

/** Commands that each bring one device of a busy office, with the MAC address of a real maker or a private one. */
export const ARRIVALS = PLACES.flatMap((place, row) =>
  KINDS.map((kind, column) => {
    const host = 100 + row * KINDS.length + column;
    return `lease 192.0.2.${host} import mac=${MAKERS[column]}:5e:53:${host.toString(16)} host-name=${place}-${kind}`;
  }),
);

/** What an operator has since said about them. */
export const REMARKS = `device lab-server keep
device lab-server note "Rack 2, runs the builds"
device lobby-tablet note "Visitors sign in here"
device lab-phone block`;
