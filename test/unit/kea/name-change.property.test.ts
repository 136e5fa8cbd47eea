import fc from 'fast-check';
import { expect, test } from 'vitest';
import { WireError } from '../../../core/base/errors.ts';
import { addressToBytes, parseAddress } from '../../../core/base/ip.ts';
import { CONFLICT_MODES, decodeNameChange } from '../../../core/wire/dhcp/name-change.ts';
import { nameToWire, parseOwner } from '../../../core/wire/dns/names.ts';
import { framed, requestOf } from '../../support/kea-requests.ts';
import { FUZZ } from '../wire/dns/support.ts';

const valid = fc.record(
  {
    'change-type': fc.constantFrom(0, 1),
    'forward-change': fc.constant(true),
    'reverse-change': fc.boolean(),
    fqdn: fc.mixedCase(fc.domain({ size: 'xsmall' })),
    'ip-address': fc.oneof(fc.ipV4(), fc.ipV6()),
    dhcid: fc
      .uint8Array({ minLength: 4, maxLength: 40 })
      .map((bytes) => Buffer.from(bytes).toString('hex').toUpperCase()),
    'lease-length': fc.integer({ min: 0, max: 2 ** 32 - 1 }),
    'use-conflict-resolution': fc.boolean(),
    'conflict-resolution-mode': fc.constantFrom(...CONFLICT_MODES),
    'lease-expires-on': fc.jsonValue(),
    'some-later-key': fc.jsonValue(),
  },
  { requiredKeys: ['change-type', 'forward-change', 'reverse-change', 'fqdn', 'ip-address', 'dhcid', 'lease-length'] },
);

/** Whatever is accepted must be fit to publish, and whatever is not must be refused with a one-line WireError. */
function expectSoundOrRefused(datagram: Buffer) {
  let request;
  try {
    request = decodeNameChange(datagram);
  } catch (error) {
    expect(error).toBeInstanceOf(WireError);
    expect((error as Error).message).toMatch(/^[^\n\r]{1,1000}$/);
    return;
  }
  expect([parseOwner(request.name), parseAddress(request.address)]).toEqual([request.name, request.address]);
  expect(nameToWire(request.name).length).toBeLessThanOrEqual(255);
  expect(request.ttl).toBe(request.ttl & 0x7fffffff);
  expect(request.dhcid).toBe(Buffer.from(request.dhcid, 'hex').toString('hex'));
}

test('a good request reads as it was written, whatever other keys it has', () => {
  fc.assert(
    fc.property(valid, (json) => {
      const { address, ...rest } = decodeNameChange(framed(json));
      expect(addressToBytes(address)).toEqual(addressToBytes(json['ip-address']));
      expect(rest).toEqual({
        action: ['add', 'remove'][json['change-type']],
        forward: true,
        reverse: json['reverse-change'],
        name: `${json.fqdn.toLowerCase()}.`,
        dhcid: json.dhcid.toLowerCase(),
        ttl: Math.min(json['lease-length'], 2 ** 31 - 1),
        mode:
          json['conflict-resolution-mode'] ??
          (json['use-conflict-resolution'] === false ? 'no-check-with-dhcid' : 'check-with-dhcid'),
      });
    }),
    FUZZ,
  );
});

test('any value in any field is read soundly or refused', () => {
  const keys = [...Object.keys(requestOf('add a.b ::1')), 'conflict-resolution-mode', 'use-conflict-resolution'];
  const value = fc.oneof(fc.jsonValue(), fc.string({ unit: 'binary' }), fc.stringMatching(/^[a*.\\0-9:% ]{0,300}$/));
  fc.assert(
    fc.property(valid, fc.constantFrom(...keys), value, (json, key, odd) =>
      expectSoundOrRefused(framed({ ...json, [key]: odd })),
    ),
    FUZZ,
  );
});

test('so are any bytes, and a good datagram with a byte changed or its end cut off', () => {
  const damaged = fc.tuple(valid, fc.nat(), fc.nat(255), fc.boolean()).map(([json, at, byte, cut]) => {
    const datagram = framed(json);
    datagram[at % datagram.length] = byte;
    return cut ? datagram.subarray(0, at % datagram.length) : datagram;
  });
  const any = fc.oneof(
    damaged,
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.jsonValue().map(framed),
  );
  fc.assert(fc.property(any, expectSoundOrRefused), FUZZ);
});

test.for([
  [{ fqdn: 'pc.' }, /no domain; set ddns-qualifying-suffix/],
  [{ fqdn: '*.example.com' }, /wildcard/],
  [{ fqdn: 'a..example.com' }, /^fqdn is bad: .*empty label/],
  [{ 'ip-address': '192.0.2.256' }, /^ip-address is bad/],
  [{ dhcid: 'ABC' }, /^dhcid must be/],
  [{ dhcid: '' }, /^dhcid is empty/],
  [{ 'lease-length': -1 }, /^lease-length must be/],
  [{ 'change-type': undefined }, /^change-type must be/],
  [{ 'conflict-resolution-mode': 'new' }, /must be one of check-with-dhcid/],
  [{ 'forward-change': false, 'reverse-change': false }, /^neither/],
] as const)('%j is refused with its cause', ([fields, cause]) => {
  expect(() => decodeNameChange(framed(requestOf('add pc.example.com 192.0.2.7', fields)))).toThrow(cause);
});
