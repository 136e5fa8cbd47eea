<script lang="ts">
  import type { DeviceRow } from '../../../core/api/contract.ts';
  import Badge from '../../components/Badge.svelte';
  import type { Tone } from '../../lib/types.ts';

  const { device }: { device: DeviceRow } = $props();

  const [text, tone] = $derived.by((): [string, Tone] => {
    if (device.blocked) return ['Blocked', 'danger'];
    if (device.problem) return ['Not in DNS', 'warning'];
    return device.online ? ['Has a lease', 'good'] : ['Away', 'neutral'];
  });
</script>

<Badge {tone} title={device.problem ?? undefined}>{text}</Badge>
