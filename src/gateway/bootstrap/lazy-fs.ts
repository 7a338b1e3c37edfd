/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** Stands in for `node:fs` until it is first used. The proxy is the prototype, since a bundle copies own properties. */
export function lazyFs(): object {
  let fs: object | undefined;
  const get = (_: object, name: string | symbol) => {
    fs ??= process.getBuiltinModule("node:fs");
    return Reflect.get(fs, name);
  };
  return Object.create(new Proxy({}, { get }));
}
