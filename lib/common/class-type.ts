/** Any class, abstract ones and those with a private constructor included. */
export interface Class extends NewableFunction {
  prototype: unknown;
}
