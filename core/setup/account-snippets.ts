import { UserError, quote } from '../base/errors.ts';
import { bareName } from '../base/prose.ts';
import type { Choices } from './answers.ts';
import { realmOfDomain, type SetupSnippet } from './conventions.ts';
import { ExistingConfig } from './existing.ts';

const FILE = 'nameplate.keytab';
/** msDS-SupportedEncryptionTypes: AES-128 and AES-256. Without it, Samba exports only an RC4 key. */
const AES_ONLY = 24;

/** The commands that make Nameplate's account in the domain and its keytab, and the one that stores it. */
export function accountSnippets(
  { domain, windows, outsideDns, keytab }: Choices,
  existing: ExistingConfig,
): SetupSnippet[] {
  const windowsDomain = bareName(windows?.domain ?? domain);
  const realm = realmOfDomain(windowsDomain);
  const account = windows ? 'nameplate-dns' : 'nameplate-dhcp';
  // Senders ask for a ticket to the primary name of the zone's SOA record.
  const service = windows && `DNS/${bareName(existing.nameServerOf(domain) ?? `ns1.${domain}`)}`;
  if (service && !/^[\w/.-]+$/.test(service))
    throw new UserError(`The zone’s primary name server, in ${quote(service)}, is not a host name`);
  const principal = `${service ?? account}@${realm}`;
  const kdc = outsideDns ? ` kdc=${outsideDns.address}` : '';
  return [
    {
      id: 'windows-account',
      where: 'On a Windows domain controller, in PowerShell as a domain administrator',
      text: [
        `New-ADUser ${account} -Enabled $true -PasswordNeverExpires $true -KerberosEncryptionType AES256 -AccountPassword (Read-Host -AsSecureString "Any strong password")`,
        `ktpass /princ ${service ?? `nameplate/${account}`}@${realm} /mapuser ${account}@${windowsDomain} +rndPass /crypto AES256-SHA1 /ptype KRB5_NT_PRINCIPAL /out ${FILE}`,
      ].join('\n'),
    },
    {
      id: 'samba-account',
      where: 'Or on a Samba domain controller, as root',
      text: [
        `samba-tool user create ${account} --random-password`,
        `samba-tool user setexpiry ${account} --noexpiry`,
        ...(service ? [`samba-tool spn add ${service} ${account}`] : []),
        `printf 'dn: CN=${account},CN=Users,DC=${windowsDomain.replaceAll('.', ',DC=')}\\nchangetype: modify\\nreplace: msDS-SupportedEncryptionTypes\\nmsDS-SupportedEncryptionTypes: ${AES_ONLY}\\n' |`,
        `  ldbmodify -H "$(samba-tool testparm --suppress-prompt --parameter-name='private dir')/sam.ldb"`,
        `samba-tool domain exportkeytab ${FILE} --principal=${principal}`,
      ].join('\n'),
    },
    {
      id: 'store-keytab',
      where: `Then, on this computer, with a copy of ${FILE}`,
      text: `nameplate keytab ${keytab} create file=${FILE}${kdc}`,
    },
  ];
}
