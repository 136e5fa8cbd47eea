import { SHELL_COMMANDS, TASK_GROUPS } from '../../core/command/subjects.ts';

const escaped = (text) =>
  text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replaceAll('’', '\\(cq').replace(/^[.']/, '\\&$&');
const entries = (rows) => rows.map(([term, text]) => `.TP\n\\fB${escaped(term)}\\fR\n${escaped(text)}`).join('\n');

/** nameplate(1), from the same table as `nameplate help`. */
export function manPage(version, date) {
  return `.TH NAMEPLATE 1 "${date.toISOString().slice(0, 10)}" "Nameplate ${version}"
.SH NAME
nameplate \\- a DNS and DHCP server that keeps names true to leases
.SH SYNOPSIS
.B nameplate
[\\fB\\-\\-data\\fR \\fIDIR\\fR] [\\fB\\-\\-json\\fR] [\\fICOMMAND\\fR...]
.SH DESCRIPTION
.B nameplate
sends a command to the running server. With no command, it reads commands from standard input.
To see the forms and attributes of a command, run \\fBnameplate help\\fR with its name.
.SH OPTIONS
${entries([
  [
    '--data DIR',
    'Use the server whose data is in DIR. The default is the service if it runs, and otherwise your own folder.',
  ],
  ['--json', 'Print each answer as one line of JSON.'],
  ['--remote ADDR[:PORT]', 'Send the command to another computer. Set NAMEPLATE_TOKEN and NAMEPLATE_FINGERPRINT.'],
])}
.SH COMMANDS
${TASK_GROUPS.map(({ title, subjects }) => `.SS ${title}\n${entries(Object.entries(subjects))}`).join('\n')}
.SS Run Nameplate
${entries(Object.values(SHELL_COMMANDS).map(({ usage, summary }) => [usage, summary]))}
.SH FILES
${entries([
  ['/var/lib/nameplate', 'The data of the service.'],
  ['/run/nameplate/api.sock', 'The socket of the service, which root and members of the group nameplate may use.'],
  ['/usr/share/doc/nameplate-server/manual', 'The whole manual.'],
])}
.SH EXIT STATUS
The status is 0 if every command succeeded, and 1 if any failed.
`;
}
