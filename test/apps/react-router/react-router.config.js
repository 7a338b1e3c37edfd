export default { basename: `${process.env.BASE}/`, prerender: ["/about"] };
