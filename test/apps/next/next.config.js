export default { output: "standalone", basePath: process.env.BASE, env: { BASE: process.env.BASE } };
