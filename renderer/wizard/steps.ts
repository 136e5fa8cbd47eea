import type { SetupField, Start } from '../../core/api/contract.ts';

export type StepId =
  'start' | 'network' | 'zones' | 'key' | 'acl' | 'policy' | 'scavenging' | 'review' | 'connect' | 'test';

export interface Step {
  id: StepId;
  label: string;
  heading: string;
  /** The answers that it asks for, and so whose problems hold it up. */
  fields: SetupField[];
}

const STEPS: Step[] = [
  { id: 'start', label: 'Start', heading: 'What would you like to set up?', fields: ['start'] },
  {
    id: 'network',
    label: 'Network',
    heading: 'Which network?',
    fields: [
      'interface',
      'address',
      'subnet',
      'first-address',
      'last-address',
      'router',
      'lease-time',
      'dns-server',
      'controllers',
      'controller-names',
      'more-subnets',
      'secure-updates',
      'keytab',
    ],
  },
  {
    id: 'zones',
    label: 'Zones',
    heading: 'What should devices be called?',
    fields: ['domain', 'windows-domain', 'forwarders'],
  },
  { id: 'key', label: 'Key', heading: 'A key to sign the changes', fields: ['key', 'secret', 'algorithm'] },
  { id: 'acl', label: 'ACL', heading: 'Who may change names?', fields: ['acl', 'also-update', 'secondaries'] },
  { id: 'policy', label: 'Update policy', heading: 'What may they change?', fields: ['policy'] },
  {
    id: 'scavenging',
    label: 'Scavenging',
    heading: 'Clear out forgotten names?',
    fields: ['scavenge', 'no-refresh', 'refresh'],
  },
  { id: 'review', label: 'Review', heading: 'Review and apply', fields: ['start-dhcp'] },
  { id: 'connect', label: 'Connect', heading: 'Connect the other server', fields: [] },
  { id: 'test', label: 'Test', heading: 'Does it work?', fields: [] },
];

const UNUSED: Partial<Record<Start, StepId[]>> = {
  'dns-elsewhere': ['acl', 'scavenging'],
  'dhcp-elsewhere': [],
  'active-directory': ['key', 'acl', 'policy', 'scavenging'],
};

export function stepsFor(start: Start, isSecure: boolean): Step[] {
  const unused = UNUSED[start] ?? (isSecure && start !== 'office' ? [] : ['connect']);
  return STEPS.filter(({ id }) => !unused.includes(id));
}

export function stepAsking(field: SetupField): Step {
  return STEPS.find(({ fields }) => fields.includes(field))!;
}
