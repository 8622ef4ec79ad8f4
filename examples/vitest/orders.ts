import { Subject } from 'rxjs';

export class Warehouse {
  private readonly shelves = new Map<string, number>();

  stock(item: string): number {
    throw new Error(`This would query ${this.shelves.size} shelves for ${item}.`);
  }
}

export function order(item: string): boolean {
  const inStock = new Warehouse().stock(item) > 0;
  if (inStock) new Subject<string>().next(item);
  return inStock;
}
