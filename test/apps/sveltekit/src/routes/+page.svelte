<script>
import { asset } from "$app/paths";

const { data } = $props();
let count = $state(0);
</script>

<h1>Hello, {data.name}</h1>
<img src={asset("dot.svg")} alt="A dot" />
<button type="button" id="count" onclick={() => count++}>Clicks: {count}</button>
<form method="post"><input name="name" /><button type="submit">Save</button></form>
