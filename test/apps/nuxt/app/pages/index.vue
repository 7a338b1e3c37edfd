<script setup>
const name = useCookie("name");
const count = ref(0);
const base = useRuntimeConfig().app.baseURL;
</script>

<template>
  <h1>Hello, {{ name ?? "stranger" }}</h1>
  <img :src="`${base}dot.svg`" alt="A dot" />
  <button type="button" id="count" @click="count++">Clicks: {{ count }}</button>
  <form method="post" :action="`${base}save`"><input name="name" /><button type="submit">Save</button></form>
</template>
