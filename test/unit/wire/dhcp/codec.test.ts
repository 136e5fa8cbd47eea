import { expect, test } from 'vitest';
import { macInDuid, readMac, showBytes } from '../../../../core/wire/dhcp/identifiers.ts';
import { parseOption } from '../../../../core/wire/dhcp/option-catalog.ts';
import { decodeMessage4 } from '../../../../core/wire/dhcp/v4.ts';
import { decodeMessage6, encodeMessage6 } from '../../../../core/wire/dhcp/v6.ts';

function packetWith(options: string, file = '', serverName = '') {
  const header = Buffer.alloc(240);
  header.write(serverName, 44, 'latin1');
  header.write(file, 108, 'latin1');
  header.writeUInt32BE(0x63825363, 236);
  return Buffer.concat([header, Buffer.from(options, 'latin1')]);
}

test('the parts of an option join in the order options, file, server name', () => {
  const message = decodeMessage4(packetWith('\x0c\x02ab\x34\x01\x03\x0c\x01c\xff', '\0\x0c\x01d\xff', '\x0c\x01e\xff'));
  expect([String(message.options.get(12)), message.file, message.serverName]).toEqual(['abcde', '', '']);
});

test('a broken last option is left out, unless the message type is missing too', () => {
  expect([...decodeMessage4(packetWith('\x35\x01\x01\x51\x40pc')).options.keys()]).toEqual([53]);
  expect(() => decodeMessage4(packetWith('\x51\x40pc'))).toThrow('cut short');
});

test('relay messages cannot nest without end', () => {
  const relays = Array(33).fill({ hops: 0, linkAddress: '::', peerAddress: '::', options: [] });
  expect(() => decodeMessage6(encodeMessage6({ type: 1, xid: 1, options: [], relays }))).toThrow('more than 32 relays');
});

test.for([
  '00:00:5E:00:53:0a',
  '0:0:5e:0:53:a',
  '00-00-5e-00-53-0A',
  '0000.5e00.530a',
  '00005e-00530a',
  ' 00005E00530A ',
  '1,6,00:00:5e:00:53:0a',
])('%j is a MAC address', (text) => expect(readMac(text)).toBe('00005e00530a'));

test.for(['', '00:00:5e:00:53', '00:00:5e:00:53:0g', '192.0.2.1', '000:0:5e:00:53:0a'])('%j is not', (text) =>
  expect(readMac(text)).toBeUndefined(),
);

test('a MAC address is found only in an Ethernet DUID', () => {
  const duids = [
    '00010001aabbccdd00005e00530a',
    '0003000100005e00530a',
    '0003002000005e00530a',
    '0002000100005e00530a',
  ];
  expect(duids.map(macInDuid)).toEqual(['00005e00530a', '00005e00530a', undefined, undefined]);
});

test('a client’s bytes are shown as plain ASCII', () => {
  expect(showBytes(Buffer.from('a"\\\n\x9b\0', 'latin1'))).toBe(String.raw`"a\x22\x5c\x0a\x9b\x00"`);
});

test.for([
  [4, 'classless-static-routes', '10.229.0.128/25 192.0.2.1, 0.0.0.0/0 192.0.2.2', '190ae50080c000020100c0000202'],
  [4, 'domain-search', 'a.example b', '0161076578616d706c6500016200'],
  [4, 'time-offset', '-1', 'ffffffff'],
  [4, '43', 'f1:4:c0:0:2:1', 'f104c0000201'],
  [4, '224', 'cafe', '63616665'],
  [6, 'ntp-server', '2001:db8::1', '0001001020010db8000000000000000000000001'],
] as const)('DHCPv%i option %s %s', ([family, name, text, hex]) => {
  expect(parseOption(family, name, text).bytes.toString('hex')).toBe(hex);
});
