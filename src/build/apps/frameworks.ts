// What tscgi knows of each framework: where its Node build lies, and how to start it. Paths start at the app's folder.

export interface Framework {
  title: string;
  /** A project that depends on this package uses the framework. */
  package: string;
  /** What makes the build, and what the framework's own configuration needs for that. */
  command: string;
  needs?: string;
  /** The name of its option for a path such as `/shop`. */
  baseOption: string;
  /** The file that starts the server. Its folder is copied whole. */
  entry: string;
  /** A package whose program is run in the entry's place, with the entry as its argument. */
  runner?: string;
  /** Whether the entry's folder holds its own packages already. */
  isTraced?: boolean;
  /** Whether it loads packages by names that no tracing sees. All of the project's `dependencies` are then shipped. */
  loadsByName?: boolean;
  /** Whether the server takes that folder for the project, and so looks there for static and included files. */
  worksBesideEntry?: boolean;
  /** Folders of static files, by their URL path below the mount. `{base}` is the app's public path. */
  static: Record<string, string>;
  /** Whether the project's `public/` is the framework's own source of static files. */
  ownsPublic?: boolean;
  env?: Record<string, string>;
  /** What the build reminds the user of, since nothing else tells why the app then fails. */
  reminder?: string;
}

export const FRAMEWORKS = {
  sveltekit: {
    title: "SvelteKit",
    package: "@sveltejs/kit",
    command: "npx vite build",
    needs: "@sveltejs/adapter-node as its adapter",
    baseOption: "paths.base",
    entry: "build/index.js",
    static: { "/": "build/client{base}" },
    // It would assume https, and refuse a body past 512 kB. tscgi has applied maxPostSize by then.
    env: { PROTOCOL_HEADER: "x-forwarded-proto", BODY_SIZE_LIMIT: "Infinity" },
  },
  astro: {
    title: "Astro",
    package: "astro",
    command: "npx astro build",
    needs: '@astrojs/node as its adapter, with mode: "standalone"',
    baseOption: "base",
    entry: "dist/server/entry.mjs",
    static: { "/": "dist/client" },
    ownsPublic: true,
    reminder: "Astro answers each form with 403 unless security.allowedDomains in its configuration lists your host.",
  },
  "react-router": {
    title: "React Router",
    package: "@react-router/dev",
    command: "npx react-router build",
    needs: "the package @react-router/serve",
    baseOption: "basename and Vite's base",
    entry: "build/server/index.js",
    runner: "@react-router/serve",
    static: { "/": "build/client" },
    ownsPublic: true,
  },
  nuxt: {
    title: "Nuxt",
    package: "nuxt",
    command: "npx nuxt build",
    baseOption: "app.baseURL",
    entry: ".output/server/index.mjs",
    isTraced: true,
    static: { "/": ".output/public" },
    ownsPublic: true,
  },
  next: {
    title: "Next",
    package: "next",
    command: "npx next build",
    needs: 'output: "standalone" in its configuration',
    baseOption: "basePath",
    entry: ".next/standalone/server.js",
    isTraced: true,
    worksBesideEntry: true,
    static: { "/": "public", "/_next/static": ".next/static" },
    ownsPublic: true,
    env: { HOSTNAME: "127.0.0.1" },
  },
  nest: {
    title: "NestJS",
    package: "@nestjs/core",
    command: "npx nest build",
    baseOption: "app.setGlobalPrefix()",
    entry: "dist/main.js",
    loadsByName: true,
    static: {},
  },
} satisfies Record<string, Framework>;

export type FrameworkName = keyof typeof FRAMEWORKS;

export const FRAMEWORK_NAMES = Object.keys(FRAMEWORKS) as FrameworkName[];
