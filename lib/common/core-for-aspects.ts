/** All that the production entries know of the hook: what they may ask `__classy$`, where it exists. */
export interface CoreForAspects {
  /** There once doubles are in use: sends a call to the double that answers for it, if any does. */
  callDouble?(
    receiver: unknown,
    key: string | symbol,
    args: unknown[],
  ): { result: unknown } | undefined;
  /** Where a rewritten class is written. `id` ends in its number in the file. */
  siteOf?(
    value: object,
  ): { readonly file: string; readonly id: string; readonly topLevel: boolean } | undefined;
}
