/** The usual types, each with an example of its data. Any other can be typed in. */
export const RECORD_EXAMPLES: Partial<Record<string, string>> = {
  A: '192.0.2.80',
  AAAA: '2001:db8::80',
  CNAME: 'www.example.com.',
  PTR: 'host.example.com.',
  MX: '10 mail.example.com.',
  TXT: 'any text',
  SRV: '0 100 389 ldap.example.com.',
  NS: 'ns2.example.com.',
  CAA: '0 issue "ca.example.net"',
  HTTPS: '1 . alpn=h2',
  DHCID: 'base64',
  SOA: 'ns1 hostmaster 1 3h 1h 1w 10m',
};

export const RECORD_TYPES = Object.keys(RECORD_EXAMPLES);
