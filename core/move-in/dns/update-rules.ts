import { UserError } from '../../base/errors.ts';
import { parsePrincipalPattern } from '../../config/principals.ts';
import { type Name, ROOT, isSubdomain, parseOwner } from '../../wire/dns/names.ts';
import { parseType, typeName } from '../../wire/dns/types.ts';
import { type LeaveOut, errorAt, orLeaveOut, showKeyword } from '../readers/source.ts';
import { type Statement, lowerWords } from '../readers/statements.ts';

const DENY_THE_REST = 'deny any wildcard * *';
/** What BIND leaves out of a rule with no types, and of one for ANY. */
const BEYOND_USUAL = '!NS,!SOA,!RRSIG,!NSEC,!NSEC3';
const BEYOND_ANY = '!NSEC,!NSEC3';
const KERBEROS = /^(ms|krb5)-/;

/** The rules of an `update-policy` that Nameplate can follow. `keys` are those that an identity can stand for. */
export function translateRules(policy: Statement, zone: Name, keys: Name[], leaveOut: LeaveOut): string[] {
  if (!policy.block) {
    leaveOut(policy, `update-policy local of ${zone}`, 'It rests on the session key that BIND makes when it starts');
    return [];
  }
  const rules: string[] = [];
  for (const statement of policy.block) {
    const [action, , ruleType] = lowerWords(statement);
    if ((action !== 'grant' && action !== 'deny') || ruleType === undefined)
      throw errorAt(statement, 'Write a rule as: grant|deny IDENTITY RULETYPE [NAME] [TYPES];');
    const what = `${action} ${showKeyword(ruleType)} in ${zone}`;
    const translated = orLeaveOut(leaveOut, statement, what, () =>
      translateRule(statement, zone, keys, (why) => leaveOut(statement, what, why)),
    );
    if (translated) rules.push(...translated);
    // A Kerberos identity is never a TSIG key's, so such a denial guards only against principals.
    else if (action === 'deny' && KERBEROS.test(ruleType)) {
      leaveOut(
        statement,
        `the later Kerberos rules of ${zone}`,
        'Without the denial before them they could allow more than BIND did',
      );
      rules.push('deny principal=*@* wildcard * *');
    } else if (action === 'deny') {
      leaveOut(
        statement,
        `the later rules of ${zone}`,
        'Without the denial before them they could allow more than BIND did',
      );
      return [...rules, DENY_THE_REST];
    }
  }
  return rules;
}

function translateRule(statement: Statement, zone: Name, keys: Name[], omit: (why: string) => void): string[] {
  const [action, identity, ruleType, ...rest] = lowerWords(statement);
  const written = statement.words[1].text.replace(/\\(?=[$@/])/g, '').replace(/\.$/, '');
  if (KERBEROS.test(ruleType)) return translateMachineRule(action, written, ruleType, rest, zone, omit);
  if (!/^(name|subdomain|zonesub|wildcard|self|selfsub|selfwild)$/.test(ruleType))
    throw new UserError('Nameplate has no such kind of rule');
  const name = ruleType === 'zonesub' ? zone : parseOwner(rest.shift() ?? '');
  const types = typesOf(rest, action === 'grant', omit);
  if (identity.includes('@')) {
    if (ruleType.startsWith('self')) throw new UserError('A principal has no name of its own under this kind of rule');
    return types === ''
      ? []
      : [
          [
            action,
            `principal=${parsePrincipalPattern(written)}`,
            ruleType === 'zonesub' ? 'subdomain' : ruleType,
            name,
            types,
          ].join(' '),
        ];
  }
  const pattern = parseOwner(identity);
  const signers = keys.filter((key) =>
    pattern.startsWith('*.') ? isBelow(key, pattern.slice(2) || ROOT) : key === pattern,
  );
  // To BIND a principal is a name too, and * matches every name.
  const principals = identity === '*' && action === 'deny' && !ruleType.startsWith('self') ? ['principal=*@*'] : [];
  if (signers.length === 0 && action === 'grant') throw new UserError('No key that is carried over has its identity');
  if (signers.length + principals.length === 0 || types === '') return [];
  const rule = (who: Name[], keyword: string, value: string): string => {
    if (!/^(\*\.)?[\w./-]*$/.test(value)) throw new UserError('Its name has characters that a rule cannot hold');
    return [action, [...who.map((key) => `key=${key}`), ...principals].join(','), keyword, value, types].join(' ');
  };
  if (ruleType === 'self') return signers.map((key) => rule([key], 'name', key));
  if (ruleType === 'selfsub') return signers.map((key) => rule([key], 'subdomain', key));
  if (ruleType === 'selfwild') return signers.map((key) => rule([key], 'wildcard', `*.${key}`));
  if (ruleType === 'wildcard' && !name.startsWith('*.')) throw new UserError('Its name is not a wildcard');
  return [rule(signers, ruleType === 'zonesub' ? 'subdomain' : ruleType, name)];
}

/** The rules for the machines of a realm: ms-self, krb5-self and their kin. */
function translateMachineRule(
  action: string,
  realm: string,
  ruleType: string,
  [name = '.', ...written]: string[],
  zone: Name,
  omit: (why: string) => void,
): string[] {
  const [, style, kind] = /^(ms|krb5)-(self|selfsub|subdomain|subdomain-self-rhs)$/.exec(ruleType) ?? [];
  if (!style || (action === 'deny' && kind.length > 'self'.length && kind !== 'subdomain'))
    throw new UserError('Nameplate has no such kind of rule');
  const who = `principal=${parsePrincipalPattern(style === 'ms' ? `*$@${realm}` : `host/*@${realm}`)}`;
  const types = typesOf(written, action === 'grant', omit);
  const rule = (what: string, covered = types): string[] =>
    covered === '' ? [] : [`${action} ${who} ${what} ${covered}`];
  if (kind === 'subdomain') return rule(`subdomain ${parseOwner(name)}`);
  if (kind === 'subdomain-self-rhs') {
    if (types !== 'PTR') omit('Here the rule covers only PTR records');
    return rule(`self ${parseOwner(name)}`, written.length === 0 || /\bPTR\b|^!/.test(types) ? 'PTR' : '');
  }
  if (kind === 'selfsub') omit('Here a machine may change its own name, but not the names below it');
  // In a reverse zone these rules match nothing, where Nameplate's would let PTR records through.
  if (/\.(in-addr|ip6)\.arpa\.$/.test(zone)) return [];
  return rule(`self ${style === 'ms' ? parseOwner(realm) : '*'}`);
}

function isBelow(name: Name, ancestor: Name): boolean {
  return name !== ancestor && isSubdomain(name, ancestor);
}

function typesOf(written: string[], grants: boolean, omit: (why: string) => void): string {
  if (written.length === 0) return BEYOND_USUAL;
  const types = written.flatMap((text) => {
    const [, type, most = '0'] = /^(.*?)(?:\((\d+)\))?$/s.exec(text)!;
    const name = typeName(parseType(type));
    if (!grants || Number(most) === 0) return name;
    omit(`Nameplate cannot limit how many ${name} records a name has, so the rule grants none`);
    return [];
  });
  return types.includes('ANY') ? (grants ? BEYOND_ANY : '*') : types.join(',');
}
