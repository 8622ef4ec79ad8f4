export const React = {
  createElement: (tag: string, _: unknown, ...children: string[]) =>
    `<${tag}>${children.join('')}</${tag}>`,
};

export class Session {
  user(): string {
    throw new Error('This would read a cookie.');
  }
}

export const page = () => <h1>Hello, {new Session().user()}</h1>;
