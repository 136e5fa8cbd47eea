import fc from 'fast-check';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { localCaller } from '../../../core/api/servers.ts';
import { HOUR, SECOND } from '../../../core/base/clock.ts';
import { NOTICE_EVENTS } from '../../../core/config/classes/notifications.ts';
import { LOOK_MS } from '../../../core/notifications/watcher.ts';
import { duidOf, macOf } from '../../support/dhcp-packets.ts';
import { bootSite, type Site } from '../../support/dhcp-site.ts';
import { waitFor } from '../../support/wait.ts';
import { webhookReceiver } from '../../support/webhook-receiver.ts';

const ALL = NOTICE_EVENTS.join();

/** Lets the watcher look once. */
async function look(site: Site) {
  await site.lookUp('example.com');
  await site.clock.advance(LOOK_MS);
  await site.engine.notifications.settled();
  return site.run('notifications recent');
}

const STORIES = {
  'new-device': (site: Site) => site.client({ hostName: 'laptop' }).join(),
  'pool-nearly-full': (site: Site) =>
    site.run('scope lan set ranges=192.0.2.10-192.0.2.10').then(() => site.client().join()),
  'updates-failing': (site: Site) =>
    site.run('zone example.com set update-acl=none').then(() => site.client({ hostName: 'pc' }).join()),
  'other-dhcp-server': (site: Site) => site.client().request({ address: '192.0.2.200', serverId: '192.0.2.254' }),
};

test.for(Object.entries(STORIES))(
  '%s is told once, signed so that the specification’s own library accepts it',
  async ([event, story]) => {
    await using receiver = await webhookReceiver();
    await using site = await bootSite(`webhook chat create ${receiver.url} events=${event}`);
    await story(site);
    expect(await look(site)).toMatchObject([{ event, desktop: false }]);
    const [{ body, headers }] = await waitFor(() => receiver.requests.length > 0 && receiver.requests);
    const secret = await site.run('webhook chat secret');
    expect(new Webhook(secret).verify(body, headers)).toMatchObject({ type: event, text: expect.any(String) });
    expect(() => new Webhook(secret).verify(`${body} `, headers)).toThrow();

    await site.restart();
    expect(await look(site)).toHaveLength(1);
    expect(
      JSON.stringify([await site.run('webhook chat show'), await site.run('journal'), await site.run('log')]),
    ).not.toContain(secret);
  },
);

test('nothing is told until it is chosen', async () => {
  await using receiver = await webhookReceiver();
  await using site = await bootSite(`webhook chat create ${receiver.url}`);
  for (const story of Object.values(STORIES)) await story(site).catch(() => undefined);
  expect([await look(site), receiver.requests]).toEqual([[], []]);
});

test('a device is new once, whichever family it comes back on', async () => {
  await using site = await bootSite(`notifications set desktop=${ALL}`);
  const laptop = site.client({ mac: macOf(1), hostName: 'laptop' });
  await laptop.join();
  expect(await look(site)).toMatchObject([
    { desktop: true, text: expect.stringContaining('laptop joined for the first time: 192.0.2.10') },
  ]);
  await laptop.release();
  await site.pass(HOUR);
  await laptop.join();
  await site.client6({ duid: duidOf(macOf(1)) }).join();
  expect(await look(site)).toMatchObject([{ desktop: false }]);
});

test('a failed delivery is tried again under the same id, across a restart, and in order', async () => {
  let status = 503;
  await using receiver = await webhookReceiver(() => status);
  await using site = await bootSite(`webhook chat create ${receiver.url} events=new-device`);
  for (const hostName of ['first', 'second']) await site.client({ hostName }).join();
  await look(site);
  await expect
    .poll(() => site.run('webhook chat status'))
    .toMatchObject({ waiting: 2, problem: 'it answered with status 503' });
  expect(await site.run('check')).toContainEqual(expect.objectContaining({ code: 'webhook-failing' }));
  await site.clock.advance(5 * SECOND);
  await waitFor(() => receiver.requests.length === 2);

  await site.restart(() => (status = 200));
  await expect.poll(() => site.run('webhook chat status')).toMatchObject({ waiting: 0, problem: null });
  expect(receiver.requests.map(({ event }) => event.data.hostName)).toEqual(['first', 'first', 'first', 'second']);
  expect(new Set(receiver.requests.map(({ headers }) => headers['webhook-id'])).size).toBe(2);
});

test('a receiver that never answers holds up no lease, no other webhook and no stop', async () => {
  await using stuck = await webhookReceiver(() => new Promise(() => {}));
  await using quick = await webhookReceiver();
  await using site = await bootSite(
    `webhook a create ${stuck.url} events=new-device\nwebhook b create ${quick.url} events=new-device`,
  );
  await site.client({ hostName: 'first' }).join();
  await look(site);
  await waitFor(() => stuck.requests.length === 1);
  await expect.poll(() => site.run('webhook b status')).toMatchObject({ waiting: 0 });

  const address = await site.client({ hostName: 'second' }).join();
  expect(await site.lookUp('second.example.com')).toEqual([address]);
  await look(site);
  await waitFor(() => quick.requests.length === 2);
  expect(await site.run('webhook a status')).toMatchObject({ waiting: 2 });
});

test('a URL is http or https, and a bad one is not echoed', async () => {
  await using site = await bootSite();
  const url = fc.oneof(
    fc.string(),
    fc.webUrl({ authoritySettings: { withUserInfo: true } }),
    fc.constantFrom('file:///etc/passwd', `https://example.com/${'a'.repeat(2000)}`),
  );
  const property = fc.asyncProperty(url, async (typed) => {
    const lines = [
      ['webhook', 'w', 'create', `url=${typed}#token`],
      ['webhook', 'w', 'get', 'url'],
    ];
    const answer = await site.engine.runner.batch(lines, localCaller('test'), true);
    if (answer.ok) expect(answer.answers[1].result).toMatch(/^https?:\/\/[^@/]+\/[!-~]{0,2000}$/);
    else expect(answer.error).not.toMatch(/#token|Internal/);
  });
  await fc.assert(property, { seed: 17 });
});
