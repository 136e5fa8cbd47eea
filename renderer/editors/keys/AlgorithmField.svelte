<script lang="ts">
  import { catalogue } from '../../api/catalogue.svelte.ts';
  import SelectField from '../../components/SelectField.svelte';

  let { value = $bindable() }: { value: string } = $props();
  const options = $derived(
    catalogue.classNamed('key')?.attributes.find(({ name }) => name === 'algorithm')?.type.choices ?? [],
  );
</script>

<SelectField label="Algorithm" help="The other side must use the same." {options} bind:value />
