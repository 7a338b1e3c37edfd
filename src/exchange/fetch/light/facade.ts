// Node's `Headers`, `Request` and `Response` take longer to load than the rest of a cold request, and each object is
// slow to make. A light one is a facade. Behind it stands a small state that answers the common calls. For any other,
// and for any argument that is not plainly valid, the state makes one of Node's objects, which answers from then on.

export type ClassName = "Headers" | "Request" | "Response";

type Method = (...args: unknown[]) => unknown;
type Class = (new (...args: unknown[]) => object) & { prototype: object };

/** What a state's member returns to pass the call on. */
export const NEEDS_REAL = Symbol("needs real");

/** What stands behind a facade. Until it is `real`, its method of a member's name answers for that member. */
export interface State<Real extends object = object> {
  real: Real | undefined;
  toReal(): Real;
}

export interface Description {
  name: ClassName;
  /** Of the constructor. */
  length: number;
  getters: string[];
  /** Each with its `length`. */
  methods: Record<string, number>;
  statics?: Record<string, number>;
  /** The state for these arguments of the constructor, if they are plain enough. */
  create?(...args: unknown[]): State | undefined;
  /** Likewise for a static method. */
  createBy?(method: string, ...args: unknown[]): State | undefined;
  /** The arguments as Node's constructor and static methods need them. */
  realArguments(args: unknown[]): unknown[];
}

const STATE = Symbol("state");
const INSPECT = Symbol.for("nodejs.util.inspect.custom");

const facades = new Map<ClassName, Class>();
const byReal = new WeakMap<object, object>();
let natives: Record<ClassName, Class> | undefined;

export function stateOf(value: unknown): State | undefined {
  return (value as { [STATE]?: State } | undefined)?.[STATE];
}

/** Node's object behind a facade. Any other value stays as it is. */
export function realOf(value: unknown): unknown {
  return stateOf(value)?.toReal() ?? value;
}

/** A new facade of this class before `state`. */
export function facadeFor<Type>(name: ClassName, state: State): Type {
  return Object.defineProperty(Object.create((facades.get(name) as Class).prototype), STATE, { value: state });
}

/** Has `adopt` give this facade for that object of Node's. */
export function pair(real: object, facade: object): void {
  byReal.set(real, facade);
}

function realState(real: object): State {
  return { real, toReal: () => real };
}

/** The facade for one of Node's objects, which a script never sees. Any other value stays as it is. */
export function adopt(value: unknown): unknown {
  for (const name of facades.keys()) {
    if (!(value instanceof nativeClasses()[name])) continue;
    if (!byReal.has(value)) pair(value, facadeFor(name, realState(value)));
    return byReal.get(value);
  }
  return value;
}

/** Loads Node's classes, and puts the facades in their places on the global object. */
export function nativeClasses(): Record<ClassName, Class> {
  if (natives) return natives;
  natives = {} as Record<ClassName, Class>;
  for (const [name, facade] of facades) {
    natives[name] = globalThis[name] as Class;
    Reflect.set(globalThis, name, facade);
    addMissing(facade.prototype, natives[name].prototype);
    addMissing(facade, natives[name]);
  }
  return natives;
}

/** What a newer Node has added. */
function addMissing(target: object, native: object): void {
  for (const [key, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(native))) {
    if (Object.hasOwn(target, key)) continue;
    if (descriptor.get) addGetter(target, key, () => native);
    else if (typeof descriptor.value === "function") addMethod(target, key, descriptor.value.length, () => native);
    else Object.defineProperty(target, key, descriptor);
  }
}

function askState(self: unknown, key: PropertyKey, args: unknown[]): unknown {
  const state = stateOf(self);
  const member = state && !state.real && (state as unknown as Record<PropertyKey, Method | undefined>)[key];
  return member ? member.apply(state, args) : NEEDS_REAL;
}

function addGetter(target: object, key: string, native: () => object): void {
  function get(this: unknown) {
    const result = askState(this, key, []);
    return result === NEEDS_REAL ? adopt(Reflect.get(native(), key, realOf(this))) : result;
  }
  Object.defineProperty(target, key, { get, enumerable: true, configurable: true });
}

function addMethod(target: object, key: string | symbol, length: number, native: () => object): void {
  defineMethod(target, key, length, (self, args) => {
    const result = askState(self, key, args);
    return result === NEEDS_REAL ? adopt(Reflect.get(native(), key).apply(realOf(self), args)) : result;
  });
}

function defineMethod(
  target: object,
  key: string | symbol,
  length: number,
  call: (self: unknown, args: unknown[]) => unknown,
): void {
  // In an object, so that it gets its name.
  const value = {
    [key](this: unknown, ...args: unknown[]) {
      return call(this, args);
    },
  }[key as string];
  if (length > 0) Object.defineProperty(value, "length", { value: length });
  Object.defineProperty(target, key, { value, enumerable: key !== INSPECT, writable: true, configurable: true });
}

export function defineFacade<Type>(description: Description): Type {
  const { name, length, create, createBy, realArguments } = description;
  const native = () => nativeClasses()[name];
  const nativePrototype = () => native().prototype;
  const facade = {
    [name]: class {
      constructor(...args: unknown[]) {
        const state = create?.(...args) ?? realState(new (native())(...realArguments(args)));
        Object.defineProperty(this, STATE, { value: state });
      }
    },
  }[name] as Class;
  const { prototype } = facade;
  Object.defineProperty(facade, "length", { value: length });
  for (const key of description.getters) addGetter(prototype, key, nativePrototype);
  for (const [key, count] of Object.entries(description.methods)) addMethod(prototype, key, count, nativePrototype);
  for (const [key, count] of Object.entries(description.statics ?? {})) {
    defineMethod(facade, key, count, (_, args) => {
      const state = createBy?.(key, ...args);
      return state ? facadeFor(name, state) : adopt(Reflect.get(native(), key)(...realArguments(args)));
    });
  }
  addMethod(prototype, INSPECT, 2, nativePrototype);
  Object.defineProperty(prototype, Symbol.toStringTag, { value: name, configurable: true });
  facades.set(name, facade);
  return facade as Type;
}
