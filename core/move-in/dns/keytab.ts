import { HIDDEN_SECRET } from '../../command/object-commands.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { keytabClass } from '../../config/classes/keytab.ts';
import { readKeytab } from '../../wire/keytab.ts';
import { ImportPlan } from '../plan.ts';
import { SourceFiles, describePlace, at } from '../readers/source.ts';
import { type Statement, find, settingOf } from '../readers/statements.ts';

const NAME = 'bind';

/** `tkey-gssapi-keytab` becomes the DNS server's keytab, unless it has one. */
export function planKeytab(plan: ImportPlan, options: Statement[], files: SourceFiles, folder: string): void {
  const [place, written] = [find(options, 'tkey-gssapi-keytab'), settingOf(options, 'tkey-gssapi-keytab')];
  if (!place || written === undefined) return;
  const bytes = files.read(files.locate(written.replace(/^FILE:/, ''), folder, place), describePlace(place));
  at(place, () => readKeytab(bytes));
  const secret = bytes.toString('base64');
  const { keytab: chosen } = plan.find(dnsClass, dnsClass.name)!;
  const present = plan.find(keytabClass, chosen ?? NAME);
  if (present?.secret === secret) plan.alreadyHere++;
  else if (present)
    return plan.leaveOut(
      place,
      place.keyword,
      `Nameplate has the keytab ${chosen ?? NAME} already; "keytab ${chosen ?? NAME} rotate" replaces its keys`,
    );
  else {
    const words = ['keytab', chosen ?? NAME, 'create', `secret=${secret}`];
    plan.steps.push({ place, words, shown: words.with(3, `secret=${HIDDEN_SECRET}`), makes: keytabClass.title });
  }
  if (!chosen) plan.steps.push({ place, words: ['dns', 'set', `keytab=${NAME}`] });
}
