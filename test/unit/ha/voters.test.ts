import { expect, test } from 'vitest';
import { nextVoterStep } from '../../../core/ha/etcd/cluster.ts';
import { etcdPeerUrl } from '../../../core/ha/roster.ts';

const endpointOf = (number: string) => ({ address: `192.0.2.${number}`, port: 8454 });

/** Members are digits, of which 1 leads. In etcd's list, L marks a learner, and @N another address. */
test.for([
  ['123', '1 2 3', undefined],
  ['123', '1 2 3L', 'promote 3'],
  ['12', '1 2L', undefined],
  ['12', '1 2', 'remove 2'],
  ['12', '1', 'add 2'],
  ['12', '1L 2', 'promote 1'],
  ['12', '1 2L 3', 'remove 3'],
  ['12', '1 9L@2', 'identify 9'],
  ['123', '1 2@7 3', 'move 2'],
  ['123', '2 3', 'add 1'],
  // The etcd of another group, at the addresses of this one's members.
  ['123', '8@1 9@2', undefined],
])('with the members %s, and %s in etcd, the next step is %s', ([digits, listing, wanted]) => {
  const members = [...digits!].map((digit) => ({
    name: `member-${digit}`,
    endpoint: endpointOf(digit),
    etcdId: digit,
  }));
  const listed = listing!.split(' ').map((text) => ({
    ID: text[0],
    isLearner: text.includes('L'),
    peerURLs: [etcdPeerUrl(endpointOf(text.split('@')[1] ?? text[0]))],
  }));
  const step = nextVoterStep(members, 'member-1', listed);
  expect(step && `${step.action} ${'id' in step ? step.id : step.member.etcdId}`).toBe(wanted);
});
