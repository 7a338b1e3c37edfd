export default {
  app: { baseURL: `${process.env.BASE}/` },
  routeRules: { "/about": { prerender: true } },
  telemetry: false,
};
