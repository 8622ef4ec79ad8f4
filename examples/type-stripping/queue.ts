declare global {
  class Ambient {
    run(): void;
  }
}

abstract class Channel<Message> {
  declare readonly name: string;
  abstract publish(message: Message): number;
}

export class Queue extends Channel<string> {
  private readonly pending = new Array<string>();
  size = <Unit>(unit?: Unit): number => (unit ? 0 : this.pending.length);

  publish(message: string): number;
  publish(message: string, delay: number): number;
  publish(message: string, delay: number = Number(0)): number {
    throw new Error(`This would publish ${message} in ${delay} ms.`);
  }
}
