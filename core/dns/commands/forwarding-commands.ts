import { count, table } from '../../base/text.ts';
import { UserError } from '../../base/errors.ts';
import { type Command, done } from '../../command/command.ts';
import { isAddress, parseAddress } from '../../base/ip.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { domainsOf } from '../../config/classes/forward-zone.ts';
import { type Name, ROOT, formatName, parseOwner, reverseName } from '../../wire/dns/names.ts';
import { decodeText } from '../../wire/text.ts';
import type { DnsParts } from '../dns-parts.ts';

const MOST_CA_FILE_BYTES = 1024 * 1024;

function domainsMeantBy(written: string): Name[] {
  return isAddress(written) ? [reverseName(parseAddress(written))] : domainsOf(written).map((name) => parseOwner(name));
}

export function forwardingCommands({ forwarding, config }: DnsParts): Command[] {
  return [
    {
      usage: 'import upstream-ca FILE',
      help: 'Trusts the authorities in a PEM file for TLS and HTTPS upstreams, in place of any imported earlier.',
      area: 'dns',
      subject: dnsClass,
      write(call, changeset) {
        const [path] = call.args;
        const bytes = call.readFile(path);
        if (bytes.length > MOST_CA_FILE_BYTES) throw new UserError(`${path} is larger than 1 MB`);
        const blocks = decodeText(bytes).matchAll(/-----BEGIN CERTIFICATE-----([^-]*)/g);
        const setting = Array.from(blocks, ([, base64]) => base64.replace(/[\s,]/g, '') || '?').join();
        if (setting === '') throw new UserError(`${path} holds no certificate in PEM form`);
        const { values } = config.update(changeset, dnsClass, dnsClass.name, { 'upstream-ca': setting });
        const subjects = values['upstream-ca']!.map(({ subject = '' }) => subject.replaceAll('\n', ', '));
        return done(`Upstreams may now have certificates from ${subjects.join('; ')}`, subjects);
      },
    },
    {
      usage: 'dns flush [NAME]',
      help: 'Empties the cache of forwarded answers, or forgets one name and all below it.',
      area: 'dns',
      runsOn: 'member',
      subject: dnsClass,
      write({ args }) {
        const written = args.at(0);
        const domains = written === undefined ? [ROOT] : domainsMeantBy(written);
        // After the commit, so that a dry run empties nothing.
        return () => {
          const flushed = forwarding.flush(domains);
          const where = written === undefined ? '' : ` for ${domains.length > 1 ? written : formatName(domains[0])}`;
          return Promise.resolve(done(`Forgot ${count(flushed, 'answer')}${where}`, { flushed }));
        };
      },
    },
    {
      usage: 'dns forwarding',
      help: 'Shows the health and latency of each upstream, and how often the cache had the answer.',
      area: 'dns',
      read() {
        const status = forwarding.status();
        const { upstreams, cache } = status;
        if (upstreams.length === 0) return done('There are no forwarders and no forward zones', status);
        const rows = upstreams.map(({ upstream, state, latencyMs, zones, problem }) => [
          upstream,
          state,
          latencyMs === undefined ? '' : `${latencyMs} ms`,
          zones.map((zone) => (zone === ROOT ? 'other names' : zone)).join(', '),
          problem ?? '',
        ]);
        const asked = cache.hits + cache.misses;
        const rate =
          asked > 0
            ? `, and had the answer to ${Math.round((100 * cache.hits) / asked)}% of ${count(asked, 'query', 'queries')}`
            : '';
        return done(
          `${table([['Upstream', 'State', 'Latency', 'For', 'Problem'], ...rows])}\n\nThe cache holds ${count(cache.entries, 'answer')}${rate}.`,
          status,
        );
      },
    },
  ];
}
