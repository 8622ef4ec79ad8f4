/** What differs between the two clients. Each method rejects on a fault. */
export interface Memcached {
  get(key: string): Promise<string | undefined>;
  set(key: string, text: string, expiry: number): Promise<void>;
  add(key: string, text: string, expiry: number): Promise<boolean>;
  touch(key: string, expiry: number): Promise<unknown>;
  delete(key: string): Promise<unknown>;
}
