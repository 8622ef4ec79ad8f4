export class Rates {
  constructor(private readonly base: string = String('EUR')) {}

  of(currency: string): number {
    throw new Error(`This would fetch ${this.base}/${currency}.`);
  }
}

export const convert = (amount: number): number => amount * new Rates().of('USD');
