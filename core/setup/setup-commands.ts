import { UserError } from '../base/errors.ts';
import { Mutex } from '../base/mutex.ts';
import { table } from '../base/text.ts';
import { type Call, type Command, done, type FollowUp, type Outcome } from '../command/command.ts';
import { HIDDEN_SECRET } from '../command/object-commands.ts';
import { type Answers, answersIn, type ByField, type Choices, readAnswers, type ReadAnswers } from './answers.ts';
import { describeProbe, probeForServers } from './other-servers.ts';
import type { SetupParts } from './parts.ts';
import { reviewAnswers, type SetupPlan } from './plan/review.ts';
import { adviceText, checkDhcpPort, checkDnsPort, type PortReport } from './ports/port-check.ts';
import { propose } from './proposals.ts';
import { snippetsFor } from './snippets.ts';
import { formatTrial } from './trial/stages.ts';
import { runTrial } from './trial/trial.ts';

const ANSWERS = '[ATTRIBUTE=VALUE...]';

/** The wizard's thinking. Each command takes any of the answers, and proposes the rest. */
export function setupCommands(parts: SetupParts): Command[] {
  /** One look or test at a time bounds what they send, and keeps two tests from sharing a name. */
  const mutex = new Mutex();
  const withAnswers =
    (work: (typed: ByField, call: Call) => Promise<Outcome>) =>
    (call: Call): FollowUp => {
      const typed = answersIn(call.options);
      return () => work(typed, call);
    };
  const read = async (typed: ByField): Promise<ReadAnswers & { answers: Answers }> => {
    const machine = await parts.readMachine();
    const answers = propose(typed, machine, parts.existing);
    return { answers, ...readAnswers(answers, machine, parts.existing) };
  };
  const choicesFor = async (typed: ByField): Promise<Choices> => {
    const { choices, problems } = await read(typed);
    if (!choices) throw errorOf(problems);
    return choices;
  };

  return [
    {
      usage: `setup propose ${ANSWERS}`,
      help: 'Lists the questions of set-up, with answers proposed from this computer and its configuration.',
      area: 'server',
      read: withAnswers(async (typed) => {
        const { answers, asked } = await read(typed);
        const rows = asked.map((field) => [
          field,
          field === 'secret' && answers.secret ? HIDDEN_SECRET : answers[field],
        ]);
        return done(table(rows), Object.fromEntries(rows));
      }),
    },
    {
      usage: `setup plan ${ANSWERS}`,
      help: 'Checks the answers, and prints the commands that would carry them out, as a file for batch.',
      area: 'server',
      read: withAnswers(async (typed, { author }) => {
        const { plan } = await reviewAnswers(parts, typed, author);
        return done(planText(plan), plan);
      }),
    },
    {
      usage: `setup apply [-anyway] ${ANSWERS}`,
      help: 'Applies the whole plan or none of it. DHCP starts only with start-dhcp=true. If another DHCP server answers, it also needs -anyway.',
      area: 'server',
      write: withAnswers((typed, call) => mutex.take(() => apply(parts, typed, call))),
    },
    {
      usage: `setup ports ${ANSWERS}`,
      help: 'Tries the ports that the servers need, and says what to do about any that is refused or taken.',
      area: 'server',
      read: withAnswers(async (typed) => {
        const reports = await checkPorts(parts, (await read(typed)).answers);
        return done(reports.map(portText).join('\n'), reports);
      }),
    },
    {
      usage: 'setup install-service',
      help: 'In the desktop app on Linux, asks for your password, installs the service, and opens the app again on it.',
      area: 'server',
      runsOn: 'member',
      write: () => async () => {
        if (!parts.installService)
          throw new UserError(
            'Only an installed desktop app on Linux can do that. Run "sudo nameplate service install".',
          );
        await mutex.take(parts.installService);
        return done('The service is running. Nameplate now opens again, on the service.');
      },
    },
    {
      usage: 'setup look INTERFACE',
      help: 'Looks for another DHCP server, by asking for an offer that it never takes.',
      area: 'server',
      write:
        ({ args: [name] }) =>
        async () => {
          const look = await mutex.take(() => probeForServers(parts, name));
          return done(describeProbe(look), look);
        },
    },
    {
      usage: `setup snippets ${ANSWERS}`,
      help: 'Prints the lines to paste into BIND or Kea, with the key’s secret, where DNS or DHCP is elsewhere. For secure updates, it prints the commands that make the account and its keytab.',
      area: 'server',
      revealsSecrets: true,
      read: withAnswers(async (typed) => {
        const snippets = snippetsFor(await choicesFor(typed), parts.existing);
        const text = snippets.map(({ where, text: lines }) => `# ${where}\n${lines}`).join('\n\n');
        return done(text || 'DNS and DHCP both run here, so there is nothing to paste', snippets);
      }),
    },
    {
      usage: `setup test ${ANSWERS}`,
      help: 'Leases an address to a test client, looks up its name and its address, removes it again, and reports each stage.',
      area: 'server',
      write: withAnswers(async (typed, { author }) => {
        const choices = await choicesFor(typed);
        const report = await mutex.take(() => runTrial(parts, choices, author));
        return done(formatTrial(report), report);
      }),
    },
  ];
}

function problemLines(problems: ByField): string[] {
  return Object.entries(problems).map(([field, problem]) => `${field}: ${problem}`);
}

function errorOf(problems: ByField): UserError {
  return new UserError(problemLines(problems).join('\n'), Object.keys(problems)[0]);
}

function planText({ problems, notes, commands, outline }: SetupPlan): string {
  const remarks = [...problemLines(problems).map((line) => `Correct ${line}`), ...notes.map(({ text }) => text)];
  if (Object.keys(problems).length === 0) {
    if (commands.length === 0) remarks.push('There is nothing to change.');
    if (outline?.needsConfirmation && !commands.some(({ words }) => words[0] === 'dhcp'))
      remarks.push(`DHCP starts on ${outline.interfaces.join(', ')} only with start-dhcp=true.`);
  }
  return [...remarks.map((remark) => `# ${remark.replace(/\s+/g, ' ')}`), ...commands.map(({ line }) => line)].join(
    '\n',
  );
}

async function checkPorts(
  parts: SetupParts,
  { start, address, interface: name }: SetupPlan['answers'],
): Promise<PortReport[]> {
  const { attachments } = await parts.readMachine();
  if (!attachments.some((each) => each.interface === name && each.address === address))
    throw new UserError('Choose one of this computer’s interfaces and addresses first', 'interface');
  return [
    ...(start === 'dns-elsewhere' ? [] : [await checkDnsPort(parts, address)]),
    ...(start === 'dhcp-elsewhere' ? [] : [await checkDhcpPort(parts, name)]),
  ];
}

function portText({ service, port, where, problem, advice }: PortReport): string {
  return problem
    ? `${problem}\n${adviceText(advice)}`.trim()
    : `${service.toUpperCase()} can have port ${port} on ${where}.`;
}

async function apply(parts: SetupParts, typed: ByField, { author, flags, warn }: Call): Promise<Outcome> {
  const { plan, choices } = await reviewAnswers(parts, typed, author);
  if (!choices || Object.keys(plan.problems).length > 0) throw errorOf(plan.problems);
  const starts = choices.dhcp?.confirmed && plan.outline!.needsConfirmation && !flags.has('anyway');
  for (const name of starts ? plan.outline!.interfacesToProbe : []) {
    const look = await probeForServers(parts, name);
    if (look.outcome !== 'none')
      throw new UserError(`${describeProbe(look)} Nothing was changed. Add -anyway to start DHCP regardless.`);
  }
  const answer = await parts.runner().batch(
    plan.commands.map(({ words }) => words),
    { author },
  );
  if (!answer.ok)
    throw new UserError(`${answer.error} Nothing was changed. "setup ports" helps with a port that will not open.`);
  for (const { text } of plan.notes) warn(text);
  if (choices.dhcp && !parts.existing.servesDhcpOn(choices.interface))
    warn(`DHCP was not started on ${choices.interface}; start-dhcp=true does that.`);
  return done(answer.answers.map(({ text }) => text).join('\n') || 'There is nothing to change', {
    applied: plan.commands.length,
  });
}
