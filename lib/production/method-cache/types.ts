/** A value where every store involved is synchronous, and otherwise a promise. */
export type Awaitable<Value> = Value | Promise<Value>;

/** What `key`, `tags` and the conditions see of a call. */
export interface CacheCall<Args = unknown[], Result = undefined, Instance = unknown> {
  readonly args: Args;
  readonly instance: Instance;
  /** Only for `key`, `tags` and `recache` of an update or an eviction. */
  readonly result: Result;
}

/** A template, or a function. The parts of an array are escaped and joined with colons. */
export type KeyOption<Call> = string | ((call: Call) => KeyParts);
export type KeyParts = string | readonly unknown[];
export type ListOption<Call> =
  KeyOption<Call> | readonly KeyOption<Call>[] | ((call: Call) => readonly KeyParts[]);
export type Condition<Args, Instance> = (call: CacheCall<Args, undefined, Instance>) => boolean;

export interface KeyInput {
  /** The `namespace` option, or a text that stands for the class. */
  readonly namespace: string;
  readonly method: string;
  /** Without the ignored ones. */
  readonly args: readonly unknown[];
}

export type KeyGenerator = 'readable' | 'hashed' | ((input: KeyInput) => string);

export interface MemoizeOptions<Args = unknown[], Instance = unknown> {
  key?: KeyOption<CacheCall<Args, undefined, Instance>>;
  ignoreParams?: readonly (string | number)[];
  /** In seconds. */
  ttl?: number;
  /** How many results to keep for each method of each instance. */
  max?: number;
  when?: Condition<Args, Instance>;
  refreshWhen?: Condition<Args, Instance>;
  evictWhen?: Condition<Args, Instance>;
}

export interface PoolUse {
  pools?: string | readonly string[];
  /** Says that a method which is not `async` gives a promise, so that any store can serve it. */
  returnsPromise?: boolean;
}

/** For a method, a pool or `getOrSet`. */
export interface FillOptions<Result = unknown> {
  /** In seconds. A function that gives 0 keeps that result out of the cache. */
  ttl?: number | { of(call: { readonly result: Result }): number }['of'];
  stale?: StaleOptions | false;
  /** Lets one process at a time run the method for a missing key, for this many seconds at most. `true` is 10. */
  lock?: boolean | number;
}

export interface StaleOptions {
  /** For how many seconds after its expiry a value is served when the method fails. */
  ttl: number;
  /** Also serves it when the method takes over this many milliseconds. With 0, it always runs in the background. */
  timeout?: number;
}

/** With no `Result`, `ttl` is a number, and can be read as one. */
interface FillOptionsFor<Result> extends Omit<FillOptions, 'ttl'> {
  /** In seconds. A function that gives 0 keeps that result out of the cache. */
  ttl?: [Result] extends [never] ? number : FillOptions<Result>['ttl'];
}

export interface CacheableOptions<Args = unknown[], Instance = unknown, Result = never>
  extends PoolUse, FillOptionsFor<Result>, Omit<MemoizeOptions<Args, Instance>, 'max' | 'ttl'> {
  tags?: ListOption<CacheCall<Args, undefined, Instance>>;
  keyGenerator?: KeyGenerator;
  /** Stands for the class in generated keys. */
  namespace?: string;
  /** `true` keeps each instance's entries apart, and `false` shares them. By default only instances with no state share. */
  perInstance?: boolean;
}

export interface CachedOptions<Target, Result = never> extends Omit<
  CacheableOptions<unknown[], Target, Result>,
  'key' | 'ignoreParams' | 'perInstance'
> {
  /** Methods to leave alone. */
  except?: readonly (keyof Target)[];
}

export interface ChangeOptions<Args, Result, Instance> extends PoolUse {
  tags?: ListOption<CacheCall<Args, Result, Instance>>;
  when?: Condition<Args, Instance>;
  /** What a failed eviction does, besides its error event. The default is a process warning. */
  onFailure?: 'warn' | 'throw';
}

export interface CacheUpdateOptions<
  Args = unknown[],
  Result = unknown,
  Instance = unknown,
> extends ChangeOptions<Args, Result, Instance> {
  key: KeyOption<CacheCall<Args, Result, Instance>>;
  ttl?: number;
}

export interface CacheEvictOptions<
  Args = unknown[],
  Result = unknown,
  Instance = unknown,
> extends ChangeOptions<Args, Result, Instance> {
  key?:
    | KeyOption<CacheCall<Args, Result, Instance>>
    | readonly KeyOption<CacheCall<Args, Result, Instance>>[];
  allEntries?: boolean;
  evictWhen?: Condition<Args, Instance>;
  /** A method to call afterwards, with as many of the arguments as it declares. Or a function. */
  recache?: string | ((call: CacheCall<Args, Result, Instance>) => unknown);
}

/** Text by key. A `ttl` is in milliseconds, and `undefined` means for good. */
export interface Store {
  /** The default name of a layer on this store. */
  readonly name?: string;
  /** True if no method gives a promise. */
  readonly isSynchronous?: boolean;
  readonly maxValueBytes?: number;
  get(keys: readonly string[]): Awaitable<readonly (string | undefined)[]>;
  set(key: string, text: string, ttl: number | undefined): Awaitable<void>;
  /** Writes `text` only if the key is absent, gives it `ttl` either way, and returns what it holds. */
  claim(key: string, text: string, ttl: number | undefined): Awaitable<string | undefined>;
  /** Has to throw unless every key is gone. */
  delete(keys: readonly string[]): Awaitable<void>;
}

export interface StoreOptions {
  maxValueBytes?: number;
}

export interface ServerStoreOptions extends StoreOptions {
  /** Keeps applications apart on one server. */
  prefix?: string;
}

export interface RedisStoreOptions extends ServerStoreOptions {
  /** On a cluster, keeps each pool on all the masters and not on one. */
  spread?: boolean;
}

export interface MemoryStoreOptions {
  /** How many entries each pool keeps. */
  max?: number;
  /** `false` gives all callers one and the same value, where each would get a copy. */
  serialize?: boolean;
}

export interface MemoryStore extends Readonly<Required<MemoryStoreOptions>> {
  readonly name: 'memory';
}

export interface LayerOptions {
  store: Store | MemoryStore;
  name?: string;
  /** The longest that this layer keeps an entry, in seconds. For memory above files or Memcached, the default is 5. */
  ttl?: number;
}

export interface PoolOptions<Result = never> extends FillOptionsFor<Result> {
  /** The nearest first. */
  layers?: readonly (Store | MemoryStore | LayerOptions)[];
  /** The share, from 0 to 1, by which a TTL may be shortened at random. */
  jitter?: number;
  /** Lets a caller refresh an entry shortly before it expires. A number above 1 does so sooner. */
  earlyRefresh?: boolean | number;
  /** How long to wait for a store's answer, in milliseconds. */
  deadline?: number;
}

export interface Serializer {
  serialize(value: unknown): string;
  deserialize(text: string): unknown;
}

export interface ClassOptions<Instance, Data> {
  /** What stored entries call the class. */
  name?: string;
  encode?(instance: Instance): Data;
  decode?(data: Data): Instance;
}

export type CacheMode = 'on' | 'write-only' | 'off';

/** `null` brings back the default. */
export interface CacheConfiguration<Result = never> {
  pools?: Readonly<Record<string, PoolOptions<Result> | null>>;
  mode?: CacheMode | null;
  keyGenerator?: KeyGenerator | null;
  serializer?: Serializer | null;
  /** Milliseconds since 1970. */
  clock?: (() => number) | null;
  random?: (() => number) | null;
}

export interface SetOptions {
  ttl?: number;
  tags?: readonly string[];
}

export interface GetOrSetOptions<Value = unknown> extends FillOptions<Value> {
  tags?: readonly string[];
}

export interface PoolHandle {
  /** Gives the entry, or calls `load` and stores its result, as `Cacheable` does for a method. */
  getOrSet<Value>(
    key: string,
    load: () => Value | PromiseLike<Value>,
    options?: GetOrSetOptions<Value>,
  ): Promise<Value>;
  get<Value = unknown>(key: string): Awaitable<Value | undefined>;
  has(key: string): Awaitable<boolean>;
  /** Gives whether every layer took the value. */
  set(key: string, value: unknown, options?: SetOptions): Awaitable<boolean>;
  delete(key: string): Awaitable<void>;
  invalidateTags(tags: string | readonly string[]): Awaitable<void>;
  clear(): Awaitable<void>;
  layer(name: string): PoolHandle;
}

export interface Holding {
  readonly pool: string;
  readonly layer: string;
  /** The seconds that are left, if it expires. */
  readonly ttl: number | undefined;
}

export interface EntryHandle<Value = unknown> {
  readonly key: string;
  get(): Awaitable<Value | undefined>;
  has(): Awaitable<boolean>;
  set(value: Value, options?: Pick<SetOptions, 'ttl'>): Awaitable<boolean>;
  delete(): Awaitable<void>;
  /** The layers that hold the entry. */
  layers(): Awaitable<Holding[]>;
  layer(name: string): EntryHandle<Value>;
}

export interface CachedMethod {
  readonly name: string | symbol;
  readonly isStatic: boolean;
  readonly aspect: 'Cacheable' | 'CacheUpdate' | 'CacheEvict' | 'Memoize';
  readonly pools: readonly string[];
}

export type CacheEventType = 'hit' | 'miss' | 'update' | 'evict' | 'error';

export interface CacheEvent {
  readonly type: CacheEventType;
  readonly pool: string;
  /** As in `Catalogue.get`. Missing for work done by hand. */
  readonly method?: string;
  readonly key?: string;
  /** Missing on a hit that shared another caller's run. */
  readonly layer?: string;
  /** Set on a hit that served an expired value. */
  readonly stale?: true;
  /** On a hit or a miss: how long the caller waited, the method included. */
  readonly ms?: number;
  /** These three say what an eviction was for. */
  readonly keys?: readonly string[];
  readonly tags?: readonly string[];
  readonly allEntries?: boolean;
  readonly error?: Error & { readonly code?: string };
}

/** What `classy:cache:metric` carries. Nothing in it comes from a call's arguments. */
export interface CacheMetric {
  readonly type: 'hit' | 'miss' | 'stale' | 'error';
  readonly pool: string;
  readonly method?: string;
  readonly layer?: string;
  /** How long the caller waited. Missing on an error. */
  readonly ms?: number;
  /** An error's code, or else its name. */
  readonly code?: string;
}

export interface EventCollector {
  readonly events: CacheEvent[];
  stop(): void;
}

export interface MethodStats {
  hits: number;
  misses: number;
  updates: number;
  evictions: number;
  errors: number;
  /** The total time of the hits, and of the misses. */
  hitMs: number;
  missMs: number;
}

export interface StatsCollector {
  /** By method, in a shape for `console.table`. */
  table(): Record<string, MethodStats>;
  stop(): void;
}
