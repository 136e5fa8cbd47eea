<script lang="ts">
  import LoaderCircle from '@lucide/svelte/icons/loader-circle';

  const { text }: { text: string } = $props();
</script>

<p class="row muted"><span><LoaderCircle size={15} aria-hidden="true" /></span>{text}</p>

<style>
  span {
    display: flex;
    animation: turn 1.2s linear infinite;
  }
  @keyframes turn {
    to {
      rotate: 1turn;
    }
  }
</style>
