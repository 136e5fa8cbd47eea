<!-- @component Each tone has its own shape, so that nothing rests on colour alone. -->
<script lang="ts">
  import CircleCheck from '@lucide/svelte/icons/circle-check';
  import CircleX from '@lucide/svelte/icons/circle-x';
  import Info from '@lucide/svelte/icons/info';
  import TriangleAlert from '@lucide/svelte/icons/triangle-alert';
  import type { Tone } from '../lib/types.ts';

  const { tone, label }: { tone: Tone; label?: string } = $props();
  const Glyph = $derived(
    { neutral: Info, accent: Info, good: CircleCheck, warning: TriangleAlert, danger: CircleX }[tone],
  );
</script>

<span class={tone} role={label && 'img'} aria-label={label}><Glyph size={15} aria-hidden="true" /></span>

<style>
  span {
    display: inline-flex;
    flex: none;
    align-items: center;
    height: 1lh;
    color: var(--text-muted);
    vertical-align: top;
  }
  .accent {
    color: var(--accent);
  }
  .good {
    color: var(--good);
  }
  .warning {
    color: var(--warning);
  }
  .danger {
    color: var(--danger);
  }
</style>
