<script lang="ts">
  import type { ControlProps } from './control.ts';

  const { text, fallback, ties, onchange }: ControlProps = $props();
  const isOn = $derived((text || fallback) === 'true');
</script>

<div class="row">
  <input {...ties} type="checkbox" bind:checked={() => isOn, (checked: boolean) => onchange(String(checked))} />
  <span aria-hidden="true">{isOn ? 'On' : 'Off'}</span>
</div>

<style>
  div {
    height: 26px;
    margin-bottom: -4px;
  }
</style>
