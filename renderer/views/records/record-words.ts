import type { RecordRow } from '../../../core/api/views/records.ts';

export const SOURCE_LABELS: Record<RecordRow['source'], string> = {
  dhcp: 'DHCP',
  update: 'Update',
  operator: 'Operator',
  import: 'Import',
  scavenger: 'Scavenger',
  system: 'System',
};
