// Written to work as a standard decorator and as a legacy one.
function traced(...args: unknown[]): void {
  decorated.push(args.length);
}

export const decorated: number[] = [];

function connect(): string {
  throw new Error('This would connect.');
}

abstract class Repository<Item> {
  declare readonly table: string;
  abstract find(id: number): Item;

  count(): number {
    return 0;
  }
}

@traced
export class Products extends Repository<string> {
  accessor currency = 'EUR';
  describe = (id: number): string => `${this.find(id)} in ${this.currency}`;

  constructor(public readonly connection: string = connect()) {
    super();
  }

  find(id: number): string;
  find(id: string): string;
  @traced
  find(id: number | string): string {
    throw new Error(`This would look up ${id}.`);
  }
}
