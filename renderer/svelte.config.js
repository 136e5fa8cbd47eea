export default {
  vitePlugin: {
    // Libraries may still use the older syntax.
    dynamicCompileOptions: ({ filename }) => (filename.includes('node_modules') ? undefined : { runes: true }),
  },
};
